import { hasAbsoluteHome } from "#devices/registry";
import type { PanConfig } from "#lib/contracts/config/pan";
import type { PanController } from "./pan-controller.ts";

/** Above the backlash of a small head, so that trimming ends. */
const HOME_TOLERANCE = { widths: 0.025, degrees: 1.5 };
const MAX_TRIMS = 3;

/**
 * Returns a camera home by dead reckoning, and then trims by the picture, so that drift does not add up over months. A
 * trim is limited to the reckoning's uncertainty, so that one false match cannot move home for good.
 */
export class Homing {
  readonly #controller: PanController;
  readonly #maxTrims: number;
  #trimsLeft = 0;
  /** While the controller's count of turns equals this, nothing else has turned the camera. */
  #ownTurn = 0;

  constructor(pan: PanConfig, controller: PanController) {
    this.#controller = controller;
    this.#maxTrims = hasAbsoluteHome(pan) ? 0 : MAX_TRIMS;
  }

  /** The camera is at home, or on its way. */
  get hasBegun(): boolean {
    return this.#controller.turns === this.#ownTurn;
  }

  begin(nowMs: number): void {
    this.#trimsLeft = this.#maxTrims;
    this.#goHome(nowMs);
  }

  /** Call it while the view is at rest and belongs at home. */
  advance(nowMs: number): void {
    const { calibrator, viewAtRest, uncertaintyDegrees } = this.#controller;
    if (!this.hasBegun) {
      this.begin(nowMs);
      return;
    }
    if (viewAtRest === undefined) return;
    const degrees = viewAtRest / calibrator.widthsPerDegree;
    const isOff = Math.abs(viewAtRest) > HOME_TOLERANCE.widths && Math.abs(degrees) > HOME_TOLERANCE.degrees;
    if (
      isOff &&
      this.#trimsLeft > 0 &&
      calibrator.learned &&
      Math.abs(degrees) <= uncertaintyDegrees + HOME_TOLERANCE.degrees
    ) {
      this.#trimsLeft--;
      this.#controller.assume(degrees, nowMs);
      this.#goHome(nowMs);
    } else {
      this.#trimsLeft = 0;
      this.#controller.uncertaintyDegrees = 0;
    }
  }

  #goHome(nowMs: number): void {
    this.#controller.goHome(nowMs);
    this.#ownTurn = this.#controller.turns;
  }
}
