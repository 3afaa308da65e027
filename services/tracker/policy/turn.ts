import type { Gearing } from "./gearing.ts";

/** The view's offset in one frame. */
export type Look = { view: number; atMs: number };

/** Frames further apart than this are those of a slow camera. */
export const SLOW_FRAMES_MS = 500;
/** Less than this between two views is noise in measuring them. */
const STILL_WIDTHS = 0.012;
/** A shorter turn may be lost in the gears' backlash, so it proves nothing. */
const MIN_TELLING = { degrees: 3, widths: 0.06 };
/** Some cameras' pictures arrive this late. Only then is a view that has not moved held against the motor. */
const PATIENCE_MS = 2500;

export type Outcome =
  | { kind: "moved"; turnedDegrees: number; movedWidths: number; delayMs: number }
  | { kind: "moved-nothing"; expectedWidths: number }
  | { kind: "untold" };

type Start = { atMs: number; degrees: number; view: number | undefined; degreesPerSecond: number };

/** Watches the picture from the first command to a still motor until the view is at rest, and says what came of it. */
export class Turn {
  readonly startedMs: number;
  /** When the picture last bore the turn out, by moving. */
  checkedMs: number;
  readonly #start: Start;
  readonly #gearing: Gearing;
  #previous: Look | undefined;
  #lastUnmovedMs: number;
  #firstMoved: Look | undefined;

  constructor(start: Start, gearing: Gearing) {
    this.startedMs = start.atMs;
    this.checkedMs = start.atMs;
    this.#lastUnmovedMs = start.atMs;
    this.#start = start;
    this.#gearing = gearing;
  }

  /** After this, the views before and after cannot be compared. */
  spoil(): void {
    this.#start.view = undefined;
  }

  /** `stopped` is given once the motor has carried out its last command. Returns nothing until the view is at rest. */
  see(look: Look, stopped: { degrees: number; atMs: number } | undefined): Outcome | undefined {
    const { view: fromView, degrees: fromDegrees } = this.#start;
    const previous = this.#previous;
    this.#previous = look;
    if (Math.abs(look.view - (previous?.view ?? fromView ?? look.view)) > STILL_WIDTHS) this.checkedMs = look.atMs;
    const movedWidths = look.view - (fromView ?? look.view);
    if (Math.abs(movedWidths) > STILL_WIDTHS) this.#firstMoved ??= look;
    else if (!this.#firstMoved) this.#lastUnmovedMs = Math.max(this.#lastUnmovedMs, look.atMs);

    if (!stopped || look.atMs < stopped.atMs + this.#gearing.delayMs) return undefined;
    const isStill = previous && previous.atMs >= stopped.atMs && Math.abs(look.view - previous.view) <= STILL_WIDTHS;
    const isOverdue = look.atMs > stopped.atMs + PATIENCE_MS;
    if (fromView === undefined) return isStill || isOverdue ? { kind: "untold" } : undefined;

    const turnedDegrees = stopped.degrees - fromDegrees;
    const expectedWidths = turnedDegrees * this.#gearing.widthsPerDegree;
    if (Math.abs(turnedDegrees) < MIN_TELLING.degrees || Math.abs(expectedWidths) < MIN_TELLING.widths) {
      return { kind: "untold" };
    }
    if (Math.abs(movedWidths) <= STILL_WIDTHS) {
      if (!isOverdue) return undefined;
      return this.#firstMoved ? { kind: "untold" } : { kind: "moved-nothing", expectedWidths };
    }
    // A second frame is better proof of rest, but a slow camera's is too long to wait for.
    const isSlow = look.atMs - (previous?.atMs ?? this.startedMs) > SLOW_FRAMES_MS;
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
    return Math.max(this.#lastUnmovedMs - this.startedMs, Math.min(latestMs, this.#gearing.delayMs));
  }
}
