import { degreesPerSecondOf } from "#devices/registry";
import { type PanConfig, withinTravel } from "#lib/contracts/config/pan";
import type { MotorCommand, MotorState } from "#proto/pan";
import { type Calibration, Gearing } from "./gearing.ts";
import { MotorHealth } from "./health.ts";
import { type Look, type Outcome, Turn } from "./turn.ts";

/** The gateway reports every two seconds. */
const GATEWAY_SILENCE_MS = 7000;
const UNANSWERED_MS = 3000;
/** With no usable picture for this long after the motor has stopped, the turn is taken to be over. */
const BLIND_MS = 5000;
/** Reckoning by time or by count may be out by this share of the way travelled. */
const DRIFT_SHARE = 0.15;
const LOST_DEGREES = 360;

export type Memory = { calibration?: Calibration; wasAtFault?: boolean; lastCommandId?: number };

/** The motor and the picture as one thing, which can be turned, and knows from the picture how that went. */
export class Mount {
  readonly gearing: Gearing;
  readonly health: MotorHealth;
  /** How far the motor may be from where it reckons to be, by what it has been through since it was last at home. */
  doubtDegrees = 0;
  /** Counts the turns that were ordered, and those that went astray. */
  turns = 0;
  readonly #pan: PanConfig;
  readonly #send: (command: MotorCommand) => void;
  #motor: (MotorState & { heardMs: number }) | undefined;
  #command: { id: number; sentMs: number };
  #targetDegrees = 0;
  #turn: Turn | undefined;
  #viewAtRest: number | undefined;

  constructor(pan: PanConfig, memory: Memory, send: (command: MotorCommand) => void) {
    this.gearing = new Gearing(memory.calibration);
    this.health = new MotorHealth(memory.wasAtFault ?? false);
    this.#pan = pan;
    this.#send = send;
    this.#command = { id: memory.lastCommandId ?? 0, sentMs: 0 };
  }

  /** Where the motor is, or is going. */
  get targetDegrees(): number {
    return this.#targetDegrees;
  }

  get isTurning(): boolean {
    return this.#turn !== undefined;
  }

  /** For how long the motor has been turning with no sign of it in the picture. */
  uncheckedMs(nowMs: number): number {
    return nowMs - (this.#turn?.checkedMs ?? nowMs);
  }

  /** As measured, if it could be. */
  get viewAtRest(): number | undefined {
    return this.#turn ? undefined : this.#viewAtRest;
  }

  /** Why the motor can take no command, if it cannot. */
  obstacle(nowMs: number): string | undefined {
    const motor = this.#motor;
    if (!motor || nowMs - motor.heardMs > GATEWAY_SILENCE_MS) return "The bus-gateway does not answer.";
    return motor.fault || undefined;
  }

  turnTo(degrees: number, nowMs: number): void {
    const turnToDegrees = withinTravel(this.#pan, degrees);
    this.#beginTurn(turnToDegrees, nowMs);
    this.#order({ turnToDegrees }, nowMs);
  }

  goHome(nowMs: number): void {
    this.#beginTurn(0, nowMs);
    this.#order({ goHome: true }, nowMs);
  }

  /** Tells a motor at rest where it really is. */
  assume(degrees: number, nowMs: number): void {
    const assumeDegrees = withinTravel(this.#pan, degrees);
    this.gearing.anchor(assumeDegrees, this.gearing.viewAt(this.#targetDegrees));
    this.#targetDegrees = assumeDegrees;
    this.#order({ assumeDegrees }, nowMs);
  }

  /** The view's offsets until now no longer hold. */
  forgetView(): void {
    this.#viewAtRest = undefined;
    this.#turn?.spoil();
  }

  hear(state: MotorState, nowMs: number): void {
    const isNews = !this.#motor || state.commandId !== this.#command.id;
    this.#motor = { ...state, heardMs: nowMs };
    this.health.noteGatewayFault(state.fault, nowMs);
    if (this.#turn) {
      // The line or the gateway failed in mid-turn, and the motor may have run on.
      if (state.fault || (state.commandId === 0 && state.sinceMonotonicMs > this.#turn.startedMs)) this.#loseTrack();
      return;
    }
    if (isNews && (state.isTurning || Math.abs(state.degrees - this.#targetDegrees) > 1)) {
      // Left so by an earlier tracker, or moved by the gateway.
      this.#beginTurn(state.degrees, nowMs);
      this.#loseTrack();
    }
  }

  see(look: Look | undefined, nowMs: number): void {
    const outcome = look && this.#turn?.see(look, this.#stopped());
    if (outcome) this.#endTurn(outcome, nowMs);
    if (this.#turn || !this.#motor) return;
    this.#viewAtRest = look?.view;
    if (look) this.gearing.anchor(this.#targetDegrees, look.view);
  }

  advance(nowMs: number): void {
    if (!this.#turn) return;
    const stopped = this.#stopped();
    const isUnanswered = this.#motor?.commandId !== this.#command.id && nowMs - this.#command.sentMs > UNANSWERED_MS;
    if (isUnanswered || this.obstacle(nowMs)) this.#loseTrack();
    if (this.obstacle(nowMs) || (stopped && nowMs - stopped.atMs > BLIND_MS)) this.#endTurn({ kind: "untold" }, nowMs);
  }

  #stopped(): { degrees: number; atMs: number } | undefined {
    const motor = this.#motor;
    if (!motor || motor.isTurning || motor.commandId !== this.#command.id) return undefined;
    return { degrees: motor.degrees, atMs: Math.max(motor.sinceMonotonicMs, this.#command.sentMs) };
  }

  #beginTurn(targetDegrees: number, atMs: number): void {
    const degreesPerSecond = degreesPerSecondOf(this.#pan);
    this.#turn ??= new Turn(
      { atMs, degrees: this.#targetDegrees, view: this.#viewAtRest, degreesPerSecond },
      this.gearing,
    );
    this.turns++;
    this.doubtDegrees += DRIFT_SHARE * Math.abs(targetDegrees - this.#targetDegrees);
    this.#targetDegrees = targetDegrees;
  }

  #endTurn(outcome: Outcome, nowMs: number): void {
    if (outcome.kind === "moved") this.gearing.learn(outcome.turnedDegrees, outcome.movedWidths, outcome.delayMs);
    if (outcome.kind === "moved-nothing" || !this.gearing.learned) this.doubtDegrees = LOST_DEGREES;
    this.health.noteOutcome(outcome, nowMs);
    this.#targetDegrees = this.#motor?.degrees ?? this.#targetDegrees;
    this.#turn = undefined;
    this.#viewAtRest = undefined;
  }

  /** Takes the gateway's word for which command is the last, and learns nothing from this turn. */
  #loseTrack(): void {
    this.#command.id = this.#motor?.commandId ?? this.#command.id;
    this.doubtDegrees = LOST_DEGREES;
    this.turns++;
    this.forgetView();
  }

  #order(order: Omit<MotorCommand, "id">, nowMs: number): void {
    this.#command = { id: this.#command.id + 1, sentMs: nowMs };
    this.#send({ id: this.#command.id, ...order });
  }
}
