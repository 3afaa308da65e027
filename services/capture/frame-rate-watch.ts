const WINDOW_MS = 10_000;
const PICTURES_A_WINDOW = 5;
/** An outage spoils two windows, the one in which it begins and the one in which it ends. */
const WINDOWS_TO_RAISE = 3;
const WINDOWS_TO_CLEAR = 2;
/** Below one picture a second, someone who crosses the view may be missed. */
const LOSSY = { intervalMs: 1000, timesPlanned: 2 };
/** A camera that loses nothing may simply be a slow one: a picture every 3 s is no fault. */
const LOSSLESS = { intervalMs: 4000, timesPlanned: 2.5 };

/** Decides whether a camera that still gives pictures gives too few to see a visit. */
export class FrameRateWatch {
  /** Whether most frames are lost, or the camera just sends few. */
  verdict: "enough" | "lossy" | "slow" = "enough";
  #window = { elapsedMs: 0, pictures: 0, losses: 0, plannedMs: 0 };
  /** Windows in a row that speak against the verdict. */
  #contrary = 0;

  onPicture(): void {
    this.#window.pictures++;
  }

  onLosses(frames: number): void {
    this.#window.losses += frames;
  }

  /** `plannedMs` is the interval that the settings and the device call for; 0 if the camera has no rate to keep. */
  onTimePassed(elapsedMs: number, plannedMs: number): void {
    const window = this.#window;
    window.elapsedMs += elapsedMs;
    window.plannedMs = Math.max(window.plannedMs, plannedMs);
    if (window.elapsedMs < Math.max(WINDOW_MS, PICTURES_A_WINDOW * window.plannedMs)) return;
    this.#window = { elapsedMs: 0, pictures: 0, losses: 0, plannedMs };
    // Silence has its own limit.
    if (window.pictures === 0) return;

    const isBelow = ({ intervalMs, timesPlanned }: typeof LOSSY): boolean =>
      window.plannedMs > 0 &&
      window.elapsedMs / window.pictures > Math.max(intervalMs, timesPlanned * window.plannedMs);
    const seen = window.losses >= window.pictures && isBelow(LOSSY) ? "lossy" : isBelow(LOSSLESS) ? "slow" : "enough";
    const wasEnough = this.verdict === "enough";
    this.#contrary = (seen === "enough") === wasEnough ? 0 : this.#contrary + 1;
    if (this.#contrary < (wasEnough ? WINDOWS_TO_RAISE : WINDOWS_TO_CLEAR)) return;
    this.verdict = seen;
    this.#contrary = 0;
  }
}
