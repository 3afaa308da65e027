/** What is known of how the motor moves the picture. */
export type Calibration = {
  /** Before zoom and flip. Negative if the motor's right is the picture's left. */
  widthsPerDegree: number;
  /** How long the picture trails the motor's commands: the motor's delay and the camera's together. */
  delayMs: number;
};

/** The default assumes a 60° lens, on a motor that is wired and configured correctly. */
const DEFAULT_CALIBRATION: Calibration = { widthsPerDegree: 1 / 60, delayMs: 200 };
/** A turn this long weighs as much as all that was learned before. Short ones, which backlash spoils, weigh little. */
const HALF_WEIGHT_WIDTHS = 0.4;
const MAX_DELAY_MS = 2000;

/** Online calibration: converts between motor degrees and picture widths, and learns the ratio from each turn. */
export class PanCalibrator {
  #calibration: Calibration;
  #isKnown: boolean;
  /** Zoom, and negative for a mirrored picture. */
  #pictureScale = 1;
  /** One pair of positions that are known to go together. Working from the latest cancels backlash and drift. */
  #anchor = { degrees: 0, view: 0 };

  constructor(learned: Calibration | undefined) {
    this.#calibration = learned ?? DEFAULT_CALIBRATION;
    this.#isKnown = learned !== undefined;
  }

  /** Returns the same object until more is learned, and nothing while the calibration is unconfirmed. */
  get learned(): Calibration | undefined {
    return this.#isKnown ? this.#calibration : undefined;
  }

  get widthsPerDegree(): number {
    return this.#calibration.widthsPerDegree * this.#pictureScale;
  }

  get delayMs(): number {
    return this.#calibration.delayMs;
  }

  viewAt(degrees: number): number {
    return this.#anchor.view + (degrees - this.#anchor.degrees) * this.widthsPerDegree;
  }

  degreesFor(view: number): number {
    return this.#anchor.degrees + (view - this.#anchor.view) / this.widthsPerDegree;
  }

  anchor(degrees: number, view: number): void {
    this.#anchor = { degrees, view };
  }

  /** Returns whether that is a change, after which earlier views mean nothing. */
  scalePicture(scale: number): boolean {
    if (scale === this.#pictureScale) return false;
    this.#pictureScale = scale;
    this.anchor(0, 0);
    return true;
  }

  learn(turnedDegrees: number, movedWidths: number, delayMs: number): void {
    const old = this.#calibration;
    const measured = movedWidths / turnedDegrees / this.#pictureScale;
    const ratio = measured / old.widthsPerDegree;
    const isOutlier = ratio < 0.5 || ratio > 2;
    const weight = movedWidths ** 2 / (movedWidths ** 2 + HALF_WEIGHT_WIDTHS ** 2);
    const share = this.#isKnown && !isOutlier ? weight : 1;
    this.#calibration = {
      widthsPerDegree: old.widthsPerDegree + share * (measured - old.widthsPerDegree),
      delayMs: (old.delayMs + Math.max(0, Math.min(MAX_DELAY_MS, delayMs))) / 2,
    };
    // An outlier means rewiring or one bad measurement. The next turn is then a calibration step, which decides.
    this.#isKnown = !(this.#isKnown && isOutlier);
  }
}
