import { degreesPerSecondOf } from "#devices/registry";
import { type PanConfig, withinTravel } from "#lib/contracts/config/pan";
import { UserError } from "#lib/platform/errors";
import type { Sighting } from "#proto/detection";
import { type MotorCommand, type MotorState, Move, type PanState } from "#proto/pan";
import { aimAt } from "./aim.ts";
import type { Calibration } from "./gearing.ts";
import { Homing } from "./homing.ts";
import { type Memory, Mount } from "./mount.ts";
import { followQuarry, type Quarry } from "./quarry.ts";
import { SLOW_FRAMES_MS } from "./turn.ts";

const MANUAL_STEP_WIDTHS = 0.25;
/** Until the motor is learned it may turn the wrong way, or much too far. */
const CAREFUL_STEP_DEGREES = 8;
/** A turn is extended for no longer than this before the picture must bear it out. */
const MAX_UNCHECKED_MS = 3000;
/** No sighting that is older is worth chasing. */
const STALE_MS = 2000;
const MIN_TURN_DEGREES = 1.5;

/** The settings that matter here. `pictureScale` is the zoom, negative if the picture is mirrored. */
export type Wishes = { mayFollow: boolean; pictureScale: number };

/**
 * Decides where one camera points: where an operator sent it, else at the intruder, else home. It does no I/O and
 * reads no clock: `nowMs` is by the clock that stamps the frames.
 */
export class Tracker {
  readonly #pan: PanConfig;
  readonly #mount: Mount;
  readonly #homing: Homing;
  #mayFollow = false;
  #quarry: Quarry | undefined;
  #frame = { atMs: Number.NEGATIVE_INFINITY, intervalMs: 200 };
  #manualUntilMs = Number.NEGATIVE_INFINITY;
  #homeAtMs: number | undefined;

  constructor(pan: PanConfig, memory: Memory, send: (command: MotorCommand) => void) {
    this.#pan = pan;
    this.#mount = new Mount(pan, memory, send);
    this.#homing = new Homing(pan, this.#mount);
  }

  get state(): PanState {
    const { gearing, targetDegrees: degrees, isTurning } = this.#mount;
    return { isPanning: isTurning, viewOffset: gearing.viewAt(degrees), degrees };
  }

  get calibration(): Calibration | undefined {
    return this.#mount.gearing.learned;
  }

  fault(nowMs: number): string | undefined {
    return this.#mount.health.fault(nowMs);
  }

  wish({ mayFollow, pictureScale }: Wishes): void {
    this.#mayFollow = mayFollow;
    if (!this.#mount.gearing.scalePicture(pictureScale)) return;
    this.#mount.forgetView();
    this.#quarry = undefined;
  }

  hear(motor: MotorState, nowMs: number): void {
    // A camera that is found turned may be looking at someone.
    this.#homeAtMs ??= nowMs + this.#pan.homeAfterSeconds * 1000;
    this.#mount.hear(motor, nowMs);
  }

  see(sighting: Sighting, nowMs: number): void {
    const { monotonicMs: atMs, viewOffset: view, isViewUnknown } = sighting;
    const gapMs = atMs - this.#frame.atMs;
    const { intervalMs } = this.#frame;
    this.#frame = { atMs, intervalMs: gapMs > 0 && gapMs < STALE_MS ? (intervalMs + gapMs) / 2 : intervalMs };
    this.#mount.see(isViewUnknown ? undefined : { view, atMs }, nowMs);

    this.#quarry = followQuarry(this.#quarry, sighting);
    if (this.#quarry?.seenMs === atMs) {
      this.#homeAtMs = Math.max(this.#homeAtMs ?? nowMs, nowMs + this.#pan.homeAfterSeconds * 1000);
    }
    if (this.#quarry && nowMs - atMs < STALE_MS) this.#follow(this.#quarry, nowMs);
    this.advance(nowMs);
  }

  /** An operator's command. Left and right are the picture's. */
  move(move: Move, nowMs: number): void {
    const mount = this.#mount;
    const obstacle = mount.obstacle(nowMs);
    if (obstacle) throw new UserError(`The camera cannot be turned. ${obstacle}`, "unavailable");
    this.#manualUntilMs = nowMs + this.#pan.manualSeconds * 1000;
    if (move === Move.HOME) {
      this.#homeAtMs = nowMs;
      this.#homing.begin(nowMs);
      return;
    }
    this.#homeAtMs = this.#manualUntilMs;
    const widths = move === Move.LEFT ? -MANUAL_STEP_WIDTHS : MANUAL_STEP_WIDTHS;
    this.#turnBy(widths / mount.gearing.widthsPerDegree, nowMs);
  }

  /** Goes home, and follows nobody any more. */
  retire(nowMs: number): void {
    this.#manualUntilMs = Number.POSITIVE_INFINITY;
    this.#homeAtMs = nowMs;
    if (!this.#mount.obstacle(nowMs) && !this.#homing.hasBegun) this.#homing.begin(nowMs);
  }

  /** Call it a few times a second. */
  advance(nowMs: number): void {
    const mount = this.#mount;
    mount.advance(nowMs);
    if (mount.isTurning || mount.obstacle(nowMs)) return;
    if (mount.health.isStuck) {
      if (nowMs >= this.#manualUntilMs && mount.health.isTrialDue(nowMs)) this.#tryStuckMotor(nowMs);
    } else if (nowMs >= (this.#homeAtMs ?? nowMs)) {
      this.#homing.advance(nowMs);
    }
  }

  #follow(quarry: Quarry, nowMs: number): void {
    const { gearing, health, targetDegrees, isTurning } = this.#mount;
    if (!this.#mayFollow || nowMs < this.#manualUntilMs || health.isStuck || this.#mount.obstacle(nowMs)) return;
    if (isTurning && (!gearing.learned || this.#mount.uncheckedMs(nowMs) > MAX_UNCHECKED_MS)) return;
    const aim = aimAt(quarry, gearing.viewAt(targetDegrees), {
      delayMs: nowMs - quarry.atMs + gearing.delayMs,
      frameIntervalMs: this.#frame.intervalMs,
      motorWidthsPerSecond: Math.abs(gearing.widthsPerDegree) * degreesPerSecondOf(this.#pan),
    });
    if (aim === undefined) return;
    const degrees = gearing.degreesFor(aim) - targetDegrees;
    // With few frames a second a careful step is sure to lose the person, so the first guess gets one chance.
    const isGuessWorthIt = this.#mount.turns === 0 && this.#frame.intervalMs > SLOW_FRAMES_MS;
    this.#turnBy(gearing.learned || isGuessWorthIt ? degrees : Math.sign(degrees) * CAREFUL_STEP_DEGREES, nowMs);
  }

  #turnBy(degrees: number, nowMs: number): void {
    const from = this.#mount.targetDegrees;
    const to = withinTravel(this.#pan, from + degrees);
    // What is left before a limit may be too little to turn.
    if (Math.abs(to - from) >= MIN_TURN_DEGREES) this.#mount.turnTo(to, nowMs);
  }

  #tryStuckMotor(nowMs: number): void {
    const { targetDegrees, gearing } = this.#mount;
    const { leftLimitDegrees, rightLimitDegrees } = this.#pan;
    const stepDegrees = Math.max(CAREFUL_STEP_DEGREES, Math.abs(0.1 / gearing.widthsPerDegree));
    if (Math.abs(targetDegrees) > stepDegrees / 2) this.#mount.goHome(nowMs);
    else this.#turnBy(rightLimitDegrees >= leftLimitDegrees ? stepDegrees : -stepDegrees, nowMs);
  }
}
