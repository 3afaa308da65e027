import { hasAnyAxis } from "#devices/motor";
import { degreesPerSecondOf } from "#devices/registry";
import { type PanConfig, withinTravel } from "#lib/contracts/config/pan";
import type { Axes, MotorCommand, MotorState, Move } from "#proto/pan";
import { MotorHealth } from "./motor-health.ts";
import { type Calibration, PanCalibrator } from "./pan-calibrator.ts";
import { MAX_PICTURE_DELAY_MS, TurnMonitor, type TurnOutcome, type ViewSample } from "./turn-monitor.ts";

/** The gateway reports every two seconds. */
const GATEWAY_TIMEOUT_MS = 7000;
const COMMAND_TIMEOUT_MS = 3000;
/** With no usable picture for this long after the motor has stopped, the turn is taken to be over. */
const MEASUREMENT_TIMEOUT_MS = 5000;
/** Dead reckoning, by time or by pulses, may be out by this share of the distance travelled. */
const DRIFT_SHARE = 0.15;
const LOST_DEGREES = 360;
const PAN_ONLY: Axes = { pan: true, tilt: false, zoom: false };

export type RestoredState = { calibration?: Calibration; wasAtFault?: boolean; lastCommandId?: number };

/** Sends position commands to the motor, and closes the loop with the view that the detector measures. */
export class PanController {
  readonly calibrator: PanCalibrator;
  readonly health: MotorHealth;
  /** The uncertainty of the dead-reckoned position, accumulated since the camera was last at home. */
  uncertaintyDegrees = 0;
  /** Counts the turns that were commanded, and the times that the position was lost. */
  turns = 0;
  readonly #pan: PanConfig;
  readonly #send: (command: MotorCommand) => void;
  #motor: (MotorState & { receivedAtMs: number }) | undefined;
  #command: { id: number; sentMs: number };
  #targetDegrees = 0;
  #turn: TurnMonitor | undefined;
  /** The turn in progress includes a tilt or zoom, so the picture cannot measure it. */
  #isTurnUnmeasurable = false;
  #viewAtRest: number | undefined;

  constructor(pan: PanConfig, restored: RestoredState, send: (command: MotorCommand) => void) {
    this.calibrator = new PanCalibrator(restored.calibration);
    this.health = new MotorHealth(restored.wasAtFault ?? false);
    this.#pan = pan;
    this.#send = send;
    this.#command = { id: restored.lastCommandId ?? 0, sentMs: 0 };
  }

  /** Where the motor is, or is going. */
  get targetDegrees(): number {
    return this.#targetDegrees;
  }

  get isTurning(): boolean {
    return this.#turn !== undefined;
  }

  /** Unknown until the gateway has reported. */
  get axes(): Axes | undefined {
    return this.#motor && (this.#motor.axes ?? PAN_ONLY);
  }

  get isTiltedOrZoomed(): boolean {
    return this.#isTurnUnmeasurable || (this.#motor?.isTiltedOrZoomed ?? false);
  }

  /** For how long the motor has been turning with no sign of it in the picture. */
  uncheckedMs(nowMs: number): number {
    return nowMs - (this.#turn?.checkedMs ?? nowMs);
  }

  /** The measured view offset, if the camera is at rest and it could be measured. */
  get viewAtRest(): number | undefined {
    return this.#turn ? undefined : this.#viewAtRest;
  }

  /** Why the motor can take no command, if it cannot. */
  unavailableReason(nowMs: number): string | undefined {
    const motor = this.#motor;
    if (!motor || nowMs - motor.receivedAtMs > GATEWAY_TIMEOUT_MS) return "The bus-gateway does not answer.";
    return motor.fault || undefined;
  }

  turnTo(degrees: number, nowMs: number): void {
    const turnToDegrees = withinTravel(this.#pan, degrees);
    this.#beginTurn(turnToDegrees, nowMs);
    this.#sendCommand({ turnToDegrees }, nowMs);
  }

  tiltOrZoom(step: Move, nowMs: number): void {
    this.#beginTurn(this.#targetDegrees, nowMs);
    this.#isTurnUnmeasurable = true;
    this.#sendCommand({ step }, nowMs);
  }

  goHome(nowMs: number): void {
    this.#beginTurn(0, nowMs);
    this.#sendCommand({ goHome: true }, nowMs);
  }

  /** Tells a motor at rest where it really is. */
  assume(degrees: number, nowMs: number): void {
    const assumeDegrees = withinTravel(this.#pan, degrees);
    this.calibrator.anchor(assumeDegrees, this.calibrator.viewAt(this.#targetDegrees));
    this.#targetDegrees = assumeDegrees;
    this.#sendCommand({ assumeDegrees }, nowMs);
  }

  /** The view's offsets until now no longer hold. */
  forgetView(): void {
    this.#viewAtRest = undefined;
    this.#turn?.invalidate();
  }

  onMotorState(state: MotorState, nowMs: number): void {
    const isUnexpected = !this.#motor || state.commandId !== this.#command.id;
    this.#motor = { ...state, receivedAtMs: nowMs };
    // A camera that has not been found to have a head raises only its video loss.
    this.health.noteGatewayFault(hasAnyAxis(state.axes) ? state.fault : "", nowMs);
    if (this.#turn) {
      if (state.isTiltedOrZoomed) this.#isTurnUnmeasurable = true;
      // The line or the gateway failed in mid-turn, and the motor may have run on.
      if (state.fault || (state.commandId === 0 && state.sinceMonotonicMs > this.#turn.startedMs))
        this.#markPositionLost();
      return;
    }
    const isElsewhere = state.isTiltedOrZoomed || Math.abs(state.degrees - this.#targetDegrees) > 1;
    if (isUnexpected && (state.isTurning || isElsewhere)) {
      // Left so by an earlier tracker, or moved by the gateway.
      this.#beginTurn(state.degrees, nowMs);
      this.#markPositionLost();
    }
  }

  onView(sample: ViewSample | undefined, nowMs: number): void {
    if (this.isTiltedOrZoomed) return;
    const outcome = sample && this.#turn?.onView(sample, this.#stopped());
    if (outcome) this.#endTurn(outcome, nowMs);
    if (this.#turn || !this.#motor) return;
    this.#viewAtRest = sample?.view;
    if (sample) this.calibrator.anchor(this.#targetDegrees, sample.view);
  }

  advance(nowMs: number): void {
    if (!this.#turn) return;
    const stopped = this.#stopped();
    const isUnanswered =
      this.#motor?.commandId !== this.#command.id && nowMs - this.#command.sentMs > COMMAND_TIMEOUT_MS;
    if (isUnanswered || this.unavailableReason(nowMs)) this.#markPositionLost();
    const settleMs = this.#isTurnUnmeasurable ? MAX_PICTURE_DELAY_MS : MEASUREMENT_TIMEOUT_MS;
    if (this.unavailableReason(nowMs) || (stopped && nowMs - stopped.atMs > settleMs))
      this.#endTurn({ kind: "inconclusive" }, nowMs);
  }

  #stopped(): { degrees: number; atMs: number } | undefined {
    const motor = this.#motor;
    if (!motor || motor.isTurning || motor.commandId !== this.#command.id) return undefined;
    return { degrees: motor.degrees, atMs: Math.max(motor.sinceMonotonicMs, this.#command.sentMs) };
  }

  #beginTurn(targetDegrees: number, atMs: number): void {
    const degreesPerSecond = degreesPerSecondOf(this.#pan);
    this.#turn ??= new TurnMonitor(
      { atMs, degrees: this.#targetDegrees, view: this.#viewAtRest, degreesPerSecond },
      this.calibrator,
    );
    this.#isTurnUnmeasurable = this.isTiltedOrZoomed;
    this.turns++;
    this.uncertaintyDegrees += DRIFT_SHARE * Math.abs(targetDegrees - this.#targetDegrees);
    this.#targetDegrees = targetDegrees;
  }

  #endTurn(outcome: TurnOutcome, nowMs: number): void {
    if (outcome.kind === "moved") this.calibrator.learn(outcome.turnedDegrees, outcome.movedWidths, outcome.delayMs);
    if (outcome.kind === "stalled" || !this.calibrator.learned) this.uncertaintyDegrees = LOST_DEGREES;
    this.health.noteOutcome(outcome, nowMs);
    this.#targetDegrees = this.#motor?.degrees ?? this.#targetDegrees;
    this.#turn = undefined;
    this.#isTurnUnmeasurable = false;
    this.#viewAtRest = undefined;
  }

  /** Adopts the gateway's last command id, and excludes this turn from calibration. */
  #markPositionLost(): void {
    this.#command.id = this.#motor?.commandId ?? this.#command.id;
    this.uncertaintyDegrees = LOST_DEGREES;
    this.turns++;
    this.forgetView();
  }

  #sendCommand(fields: Omit<MotorCommand, "id">, nowMs: number): void {
    this.#command = { id: this.#command.id + 1, sentMs: nowMs };
    this.#send({ id: this.#command.id, ...fields });
  }
}
