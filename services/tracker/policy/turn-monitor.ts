import type { PanCalibrator } from "./pan-calibrator.ts";

/** The view's offset in one frame. */
export type ViewSample = { view: number; atMs: number };

/** Frames further apart than this are those of a slow camera. */
export const SLOW_FRAMES_MS = 500;
/** Less than this between two views is noise in measuring them. */
const STILL_WIDTHS = 0.012;
/** A shorter turn may be lost in the gears' backlash, so it proves nothing. */
const MIN_MEASURABLE_TURN = { degrees: 3, widths: 0.06 };
/** Some cameras' pictures arrive this late. Only after that does a view that has not moved count as a stall. */
export const MAX_PICTURE_DELAY_MS = 2500;

export type TurnOutcome =
  | { kind: "moved"; turnedDegrees: number; movedWidths: number; delayMs: number }
  | { kind: "stalled"; expectedWidths: number }
  | { kind: "inconclusive" };

type Start = { atMs: number; degrees: number; view: number | undefined; degreesPerSecond: number };

/** Monitors one turn in the picture, from its first command until the view is at rest, and gives the outcome. */
export class TurnMonitor {
  readonly startedMs: number;
  /** When the picture last confirmed the turn by moving. */
  checkedMs: number;
  readonly #start: Start;
  readonly #calibrator: PanCalibrator;
  #previous: ViewSample | undefined;
  #lastUnmovedMs: number;
  #firstMoved: ViewSample | undefined;

  constructor(start: Start, calibrator: PanCalibrator) {
    this.startedMs = start.atMs;
    this.checkedMs = start.atMs;
    this.#lastUnmovedMs = start.atMs;
    this.#start = start;
    this.#calibrator = calibrator;
  }

  /** After this, the views before and after cannot be compared. */
  invalidate(): void {
    this.#start.view = undefined;
  }

  /** `stopped` is given once the motor has carried out its last command. Returns nothing until the view is at rest. */
  onView(sample: ViewSample, stopped: { degrees: number; atMs: number } | undefined): TurnOutcome | undefined {
    const { view: fromView, degrees: fromDegrees } = this.#start;
    const previous = this.#previous;
    this.#previous = sample;
    if (Math.abs(sample.view - (previous?.view ?? fromView ?? sample.view)) > STILL_WIDTHS)
      this.checkedMs = sample.atMs;
    const movedWidths = sample.view - (fromView ?? sample.view);
    if (Math.abs(movedWidths) > STILL_WIDTHS) this.#firstMoved ??= sample;
    else if (!this.#firstMoved) this.#lastUnmovedMs = Math.max(this.#lastUnmovedMs, sample.atMs);

    if (!stopped || sample.atMs < stopped.atMs + this.#calibrator.delayMs) return undefined;
    const isStill = previous && previous.atMs >= stopped.atMs && Math.abs(sample.view - previous.view) <= STILL_WIDTHS;
    const isOverdue = sample.atMs > stopped.atMs + MAX_PICTURE_DELAY_MS;
    if (fromView === undefined) return isStill || isOverdue ? { kind: "inconclusive" } : undefined;

    const turnedDegrees = stopped.degrees - fromDegrees;
    const expectedWidths = turnedDegrees * this.#calibrator.widthsPerDegree;
    if (
      Math.abs(turnedDegrees) < MIN_MEASURABLE_TURN.degrees ||
      Math.abs(expectedWidths) < MIN_MEASURABLE_TURN.widths
    ) {
      return { kind: "inconclusive" };
    }
    if (Math.abs(movedWidths) <= STILL_WIDTHS) {
      if (!isOverdue) return undefined;
      return this.#firstMoved ? { kind: "inconclusive" } : { kind: "stalled", expectedWidths };
    }
    // A second frame is better proof of rest, but a slow camera's is too long to wait for.
    const isSlow = sample.atMs - (previous?.atMs ?? this.startedMs) > SLOW_FRAMES_MS;
    const isAsExpected = isSlow && Math.abs(movedWidths / expectedWidths - 1) < 0.15;
    if (!(isAsExpected || isStill || isOverdue)) return undefined;
    return { kind: "moved", turnedDegrees, movedWidths, delayMs: this.#delayMs(fromView, turnedDegrees, movedWidths) };
  }

  /** A frame from mid-turn tells when the view began to move. Without one, the frames on either side only bound it. */
  #delayMs(fromView: number, turnedDegrees: number, movedWidths: number): number {
    const { view, atMs } = this.#firstMoved ?? { view: fromView, atMs: this.startedMs };
    const share = Math.abs((view - fromView) / movedWidths);
    const latestMs = atMs - this.startedMs - (share * Math.abs(turnedDegrees) * 1000) / this.#start.degreesPerSecond;
    if (share < 0.85) return latestMs;
    return Math.max(this.#lastUnmovedMs - this.startedMs, Math.min(latestMs, this.#calibrator.delayMs));
  }
}
