import { hasAbsoluteHome } from "#devices/registry";
import type { PanConfig } from "#lib/contracts/config/pan";
import type { Mount } from "./mount.ts";

/** Above the backlash of a small head, so that trimming ends. */
const NEAR_ENOUGH = { widths: 0.025, degrees: 1.5 };
const MAX_TRIMS = 3;

/**
 * Takes a camera home by the motor's reckoning, and then trims by the picture, lest small errors add up over months.
 * The picture is believed only as far as the reckoning can have gone wrong, lest one false match move home for good.
 */
export class Homing {
  readonly #mount: Mount;
  readonly #mostTrims: number;
  #trimsLeft = 0;
  /** While the mount's count stands at this, nobody else has turned it. */
  #ownTurn = 0;

  constructor(pan: PanConfig, mount: Mount) {
    this.#mount = mount;
    this.#mostTrims = hasAbsoluteHome(pan) ? 0 : MAX_TRIMS;
  }

  /** The camera is at home, or on its way. */
  get hasBegun(): boolean {
    return this.#mount.turns === this.#ownTurn;
  }

  begin(nowMs: number): void {
    this.#trimsLeft = this.#mostTrims;
    this.#goHome(nowMs);
  }

  /** Call it while the view is at rest and belongs at home. */
  advance(nowMs: number): void {
    const { gearing, viewAtRest, doubtDegrees } = this.#mount;
    if (!this.hasBegun) {
      this.begin(nowMs);
      return;
    }
    if (viewAtRest === undefined) return;
    const degrees = viewAtRest / gearing.widthsPerDegree;
    const isOff = Math.abs(viewAtRest) > NEAR_ENOUGH.widths && Math.abs(degrees) > NEAR_ENOUGH.degrees;
    if (isOff && this.#trimsLeft > 0 && gearing.learned && Math.abs(degrees) <= doubtDegrees + NEAR_ENOUGH.degrees) {
      this.#trimsLeft--;
      this.#mount.assume(degrees, nowMs);
      this.#goHome(nowMs);
    } else {
      this.#trimsLeft = 0;
      this.#mount.doubtDegrees = 0;
    }
  }

  #goHome(nowMs: number): void {
    this.#mount.goHome(nowMs);
    this.#ownTurn = this.#mount.turns;
  }
}
