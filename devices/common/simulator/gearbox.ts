export type GearOptions = {
  /** The play between the shaft and the camera; 1° unless given. */
  backlashDegrees?: number;
  /** Wired so that "right" turns it left. */
  isReversed?: boolean;
  /** Where it hits something, on either side of where it starts; nowhere unless given. */
  endStopDegrees?: number;
};

/** Models the gears between a motor's shaft and its camera: backlash, end stops and jamming. */
export class Gearbox {
  /** Set it to jam them. */
  isStuck = false;
  readonly #options: Required<GearOptions>;
  #shaftDegrees = 0;
  #cameraDegrees = 0;

  constructor({ backlashDegrees = 1, isReversed = false, endStopDegrees = Number.POSITIVE_INFINITY }: GearOptions) {
    this.#options = { backlashDegrees, isReversed, endStopDegrees };
  }

  /** Where the camera points, to the right of where it started. */
  get degrees(): number {
    return this.#cameraDegrees;
  }

  /** Where the shaft is, as the motor counts. */
  get motorDegrees(): number {
    return this.#options.isReversed ? -this.#shaftDegrees : this.#shaftDegrees;
  }

  turn(degrees: number): void {
    if (this.isStuck) return;
    const { backlashDegrees, isReversed, endStopDegrees } = this.#options;
    this.#shaftDegrees = clampAround(0, endStopDegrees, this.#shaftDegrees + (isReversed ? -degrees : degrees));
    this.#cameraDegrees = clampAround(this.#shaftDegrees, backlashDegrees / 2, this.#cameraDegrees);
  }
}

export function clampAround(middle: number, reach: number, value: number): number {
  return Math.max(middle - reach, Math.min(middle + reach, value));
}
