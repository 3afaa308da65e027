import { hasAnyAxis, tiltAndZoomSteps } from "#devices/motor";
import { degreesPerSecondOf } from "#devices/registry";
import { type PanConfig, withinTravel } from "#lib/contracts/config/pan";
import { UserError } from "#lib/platform/errors";
import type { Sighting } from "#proto/detection";
import { type Axes, type MotorCommand, type MotorState, Move, type PanState } from "#proto/pan";
import { type FollowedTarget, followTarget } from "./followed-target.ts";
import { Homing } from "./homing.ts";
import type { Calibration } from "./pan-calibrator.ts";
import { PanController, type RestoredState } from "./pan-controller.ts";
import { SLOW_FRAMES_MS } from "./turn-monitor.ts";

/** The view stays put while the person is this near its middle, in picture widths. */
const DEAD_BAND_WIDTHS = 0.1;
/** Slower than this is swaying, or noise in the box. */
const WALKING_WIDTHS_PER_SECOND = 0.06;
/** With a longer lead, someone who stops ends outside the middle half, and someone who turns back is out of view. */
const MAX_LEAD_WIDTHS = 0.18;

type AimTiming = {
  /** From the moment that the person was seen until a new command would begin to turn the view. */
  delayMs: number;
  frameIntervalMs: number;
  motorWidthsPerSecond: number;
};

/**
 * The control law: a position set point with a dead band and lead compensation. Returns where to send a view that is
 * heading for `heading`, or nothing if that is near enough.
 */
function aimAt({ bearing, widthsPerSecond }: FollowedTarget, heading: number, timing: AimTiming): number | undefined {
  const speed = Math.abs(widthsPerSecond) < WALKING_WIDTHS_PER_SECOND ? 0 : widthsPerSecond;
  const bearingIn = (ms: number): number =>
    bearing + Math.max(-MAX_LEAD_WIDTHS, Math.min(MAX_LEAD_WIDTHS, (speed * ms) / 1000));

  // The next chance to act is a frame away, so what counts is where they will be halfway to it.
  const horizonMs = timing.delayMs + timing.frameIntervalMs / 2;
  const error = bearingIn(horizonMs) - heading;
  if (Math.abs(error) < DEAD_BAND_WIDTHS) return undefined;
  // Someone who is walking towards the middle needs no turn to meet them, which would only have to be undone.
  if (error * speed < 0 && Math.abs(error) < 2 * DEAD_BAND_WIDTHS) return undefined;
  return bearingIn(horizonMs + (Math.abs(error) / timing.motorWidthsPerSecond) * 1000);
}

const MANUAL_STEP_WIDTHS = 0.25;
/** An uncalibrated motor may turn the wrong way or much too far, so it turns in steps of this size. */
const CALIBRATION_STEP_DEGREES = 8;
/** A turn is extended for no longer than this before the picture must confirm it. */
const MAX_UNCHECKED_MS = 3000;
/** No sighting that is older is worth chasing. */
const STALE_MS = 2000;
const MIN_TURN_DEGREES = 1.5;

/** The settings that matter here. `pictureScale` is the zoom, negative if the picture is mirrored. */
export type TrackingSettings = { mayFollow: boolean; pictureScale: number; isUpsideDown?: boolean };

/** Why a head with these axes cannot make the move, if it cannot. */
function whyImpossible(move: Move, axes: Axes): string | undefined {
  if (!hasAnyAxis(axes)) return "The camera reports no PTZ head, so it cannot be moved.";
  const axis = tiltAndZoomSteps.get(move)?.[0] ?? "pan";
  if (move === Move.HOME || axes[axis]) return undefined;
  const others = (["pan", "tilt", "zoom"] as const).filter((other) => axes[other]);
  return `This camera cannot ${axis}. It can only ${others.join(" and ")}.`;
}

/**
 * PTZ auto-tracking for one camera, on the pan axis. It points where an operator sent it, else at the intruder, else
 * home. It does no I/O and reads no clock: `nowMs` is by the clock that stamps the frames.
 */
export class AutoTracker {
  readonly #pan: PanConfig;
  readonly #controller: PanController;
  readonly #homing: Homing;
  #mayFollow = false;
  #isUpsideDown = false;
  #followed: FollowedTarget | undefined;
  #frame = { atMs: Number.NEGATIVE_INFINITY, intervalMs: 200 };
  #manualUntilMs = Number.NEGATIVE_INFINITY;
  #homeAtMs: number | undefined;

  constructor(pan: PanConfig, restored: RestoredState, send: (command: MotorCommand) => void) {
    this.#pan = pan;
    this.#controller = new PanController(pan, restored, send);
    this.#homing = new Homing(pan, this.#controller);
  }

  get state(): PanState {
    const { calibrator, targetDegrees: degrees, isTurning, isTiltedOrZoomed } = this.#controller;
    return { isPanning: isTurning, viewOffset: calibrator.viewAt(degrees), degrees, isTiltedOrZoomed };
  }

  /** An ONVIF camera has a motor in its configuration, and may turn out to have none. */
  get hasHead(): boolean {
    const { axes } = this.#controller;
    return axes !== undefined && hasAnyAxis(axes);
  }

  get calibration(): Calibration | undefined {
    return this.#controller.calibrator.learned;
  }

  fault(nowMs: number): string | undefined {
    const { health, axes } = this.#controller;
    // Only a turn can show that a stuck motor is free, so one that cannot pan is never taken for stuck.
    if (axes && !axes.pan && !this.#controller.unavailableReason(nowMs)) health.forgetStall();
    return health.fault(nowMs);
  }

  configure({ mayFollow, pictureScale, isUpsideDown = false }: TrackingSettings): void {
    this.#isUpsideDown = isUpsideDown;
    this.#mayFollow = mayFollow;
    if (!this.#controller.calibrator.scalePicture(pictureScale)) return;
    this.#controller.forgetView();
    this.#followed = undefined;
  }

  onMotorState(motor: MotorState, nowMs: number): void {
    // A camera that is found turned may be looking at someone.
    this.#homeAtMs ??= nowMs + this.#pan.homeAfterSeconds * 1000;
    this.#controller.onMotorState(motor, nowMs);
  }

  onSighting(sighting: Sighting, nowMs: number): void {
    const { monotonicMs: atMs, viewOffset: view, isViewUnknown } = sighting;
    const gapMs = atMs - this.#frame.atMs;
    const { intervalMs } = this.#frame;
    this.#frame = { atMs, intervalMs: gapMs > 0 && gapMs < STALE_MS ? (intervalMs + gapMs) / 2 : intervalMs };
    this.#controller.onView(isViewUnknown ? undefined : { view, atMs }, nowMs);

    this.#followed = followTarget(this.#followed, sighting);
    if (this.#followed?.seenMs === atMs) {
      this.#homeAtMs = Math.max(this.#homeAtMs ?? nowMs, nowMs + this.#pan.homeAfterSeconds * 1000);
    }
    if (this.#followed && nowMs - atMs < STALE_MS) this.#follow(this.#followed, nowMs);
    this.advance(nowMs);
  }

  /** An operator's command. Left, right, up and down are the picture's. */
  move(move: Move, nowMs: number): void {
    const controller = this.#controller;
    const unavailableReason = controller.unavailableReason(nowMs);
    if (unavailableReason) throw new UserError(`The camera cannot be turned. ${unavailableReason}`, "unavailable");
    const impossible = controller.axes && whyImpossible(move, controller.axes);
    if (impossible) throw new UserError(impossible, "conflict");
    this.#manualUntilMs = nowMs + this.#pan.manualSeconds * 1000;
    if (move === Move.HOME) {
      this.#homeAtMs = nowMs;
      this.#homing.begin(nowMs);
      return;
    }
    this.#homeAtMs = this.#manualUntilMs;
    if (tiltAndZoomSteps.has(move)) {
      const opposite = move === Move.UP ? Move.DOWN : move === Move.DOWN ? Move.UP : move;
      controller.tiltOrZoom(this.#isUpsideDown ? opposite : move, nowMs);
      return;
    }
    const widths = move === Move.LEFT ? -MANUAL_STEP_WIDTHS : MANUAL_STEP_WIDTHS;
    this.#turnBy(widths / controller.calibrator.widthsPerDegree, nowMs);
  }

  /** Goes home, and follows nobody any more. */
  park(nowMs: number): void {
    this.#manualUntilMs = Number.POSITIVE_INFINITY;
    this.#homeAtMs = nowMs;
    if (!this.#controller.unavailableReason(nowMs) && !this.#homing.hasBegun) this.#homing.begin(nowMs);
  }

  /** Call it a few times a second. */
  advance(nowMs: number): void {
    const controller = this.#controller;
    controller.advance(nowMs);
    if (controller.isTurning || controller.unavailableReason(nowMs)) return;
    if (controller.isTiltedOrZoomed) {
      // Following needs the tilt and zoom of home, so someone in view does not put this return off.
      if (nowMs >= this.#manualUntilMs && !this.#homing.hasBegun) this.#homing.begin(nowMs);
    } else if (controller.health.isStuck) {
      if (nowMs >= this.#manualUntilMs && controller.health.isRetryDue(nowMs)) this.#tryStuckMotor(nowMs);
    } else if (nowMs >= (this.#homeAtMs ?? nowMs)) {
      this.#homing.advance(nowMs);
    }
  }

  #follow(followed: FollowedTarget, nowMs: number): void {
    const { calibrator, health, targetDegrees, isTurning, axes, isTiltedOrZoomed } = this.#controller;
    if (!axes?.pan || isTiltedOrZoomed) return;
    if (!this.#mayFollow || nowMs < this.#manualUntilMs || health.isStuck || this.#controller.unavailableReason(nowMs))
      return;
    if (isTurning && (!calibrator.learned || this.#controller.uncheckedMs(nowMs) > MAX_UNCHECKED_MS)) return;
    const aim = aimAt(followed, calibrator.viewAt(targetDegrees), {
      delayMs: nowMs - followed.atMs + calibrator.delayMs,
      frameIntervalMs: this.#frame.intervalMs,
      motorWidthsPerSecond: Math.abs(calibrator.widthsPerDegree) * degreesPerSecondOf(this.#pan),
    });
    if (aim === undefined) return;
    const degrees = calibrator.degreesFor(aim) - targetDegrees;
    // At a low frame rate a small step is sure to lose the person, so the default calibration gets one chance.
    const usesDefaultCalibration = this.#controller.turns === 0 && this.#frame.intervalMs > SLOW_FRAMES_MS;
    this.#turnBy(
      calibrator.learned || usesDefaultCalibration ? degrees : Math.sign(degrees) * CALIBRATION_STEP_DEGREES,
      nowMs,
    );
  }

  #turnBy(degrees: number, nowMs: number): void {
    const from = this.#controller.targetDegrees;
    const to = withinTravel(this.#pan, from + degrees);
    // What is left before a limit may be too little to turn.
    if (Math.abs(to - from) >= MIN_TURN_DEGREES) this.#controller.turnTo(to, nowMs);
  }

  #tryStuckMotor(nowMs: number): void {
    const { targetDegrees, calibrator } = this.#controller;
    const { leftLimitDegrees, rightLimitDegrees } = this.#pan;
    const stepDegrees = Math.max(CALIBRATION_STEP_DEGREES, Math.abs(0.1 / calibrator.widthsPerDegree));
    if (Math.abs(targetDegrees) > stepDegrees / 2) this.#controller.goHome(nowMs);
    else this.#turnBy(rightLimitDegrees >= leftLimitDegrees ? stepDegrees : -stepDegrees, nowMs);
  }
}
