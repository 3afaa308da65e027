// Global motion estimation by exhaustive search. It tells a camera that was nudged, whose edges are all still there but
// elsewhere, from new shadows, which leave the room's own edges in place.
import { CELLS, COLUMNS, ROWS } from "../kernel.ts";

/** Gradients span this many cells, and both the samples and the shifts are this far apart. */
const STEP = 2;
const MAX_SHIFT = { across: 30, down: 16 };
/** A mount may sag or sway by less than this. */
const MIN_SHIFT = 4;
/** Gradients are clipped, so that one lamp does not decide. */
const MAX_GRADIENT = 20;
const MIN_CORRELATION = 0.3;
/** A shift must fit this many times as well as none. */
const MIN_GAIN = 1.25;

type Gradients = { across: Float32Array; down: Float32Array };

function gradientsOf(pixels: ArrayLike<number>): Gradients {
  const along = (step: number): Float32Array =>
    new Float32Array(CELLS).map((_, cell) =>
      Math.max(-MAX_GRADIENT, Math.min(MAX_GRADIENT, (pixels[cell + step] ?? 0) - (pixels[cell] ?? 0))),
    );
  return { across: along(STEP), down: along(STEP * COLUMNS) };
}

function correlationAt(picture: Gradients, reference: Gradients, right: number, down: number): number {
  let [covariance, pictureEnergy, referenceEnergy] = [0, 1, 1];
  for (let row = Math.max(0, -down); row < ROWS - STEP - Math.max(0, down); row += STEP) {
    for (let column = Math.max(0, -right); column < COLUMNS - STEP - Math.max(0, right); column += STEP) {
      const cell = row * COLUMNS + column;
      const moved = cell + down * COLUMNS + right;
      const x = picture.across[moved] ?? 0;
      const y = picture.down[moved] ?? 0;
      const wasX = reference.across[cell] ?? 0;
      const wasY = reference.down[cell] ?? 0;
      covariance += x * wasX + y * wasY;
      pictureEnergy += x * x + y * y;
      referenceEnergy += wasX * wasX + wasY * wasY;
    }
  }
  return covariance / Math.sqrt(pictureEnergy * referenceEnergy);
}

/** It takes a few milliseconds, so ask only when much of the view has changed. */
export function hasViewShifted(picturePixels: ArrayLike<number>, referencePixels: ArrayLike<number>): boolean {
  const [picture, reference] = [gradientsOf(picturePixels), gradientsOf(referencePixels)];
  const best = { near: 0, far: 0 };
  for (let down = -MAX_SHIFT.down; down <= MAX_SHIFT.down; down += STEP) {
    for (let right = -MAX_SHIFT.across; right <= MAX_SHIFT.across; right += STEP) {
      const range = Math.hypot(right, down) < MIN_SHIFT ? "near" : "far";
      best[range] = Math.max(best[range], correlationAt(picture, reference, right, down));
    }
  }
  return best.far > Math.max(MIN_CORRELATION, MIN_GAIN * best.near);
}
