import { kernel, planes } from "../kernel.ts";

/** The picture's offset from the background: a shift in cells, and a roll about its centre in radians. */
type Pose = { right: number; down: number; roll: number };

/** The corners are this many cells from the centre. */
const CORNER_CELLS = 50;
const MIN_SHIFT_CELLS = 0.1;
/** A shake has no lasting direction: on average, the picture is moved by no more than this. */
const MAX_OFFSET_CELLS = 0.4;
const SEARCH_CELLS = 2;
/** Beyond this the camera has been turned, not shaken. */
const MAX_SHIFT_CELLS = 7;
const MAX_STEPS = 4;

const displacementOf = ({ right, down, roll }: Pose): number =>
  Math.max(Math.abs(right), Math.abs(down)) + Math.abs(roll) * CORNER_CELLS;

/** Digital image stabilisation for one camera: a block-matching search in whole cells, then Lucas-Kanade refinement. */
export class Stabiliser {
  #usualError = 0;
  readonly #meanPose: Pose = { right: 0, down: 0, roll: 0 };

  /** Aligns the kernel's picture with the background. Returns the largest displacement that it undid, in cells. */
  stabilise(gain: number): number {
    const alignmentError = kernel.alignmentError(0, 0, gain) / gain;
    const usual = this.#usualError;
    this.#usualError = Math.min(alignmentError, 1.05 * this.#usualError + 5);
    // Most pictures are still, even with someone in them, and one step of fitting shows it.
    if (alignmentError < 3 * usual && isStill()) return 0;
    const pose =
      alignmentError > 1.5 * usual ? searchWholeCells(gain, alignmentError * gain) : { right: 0, down: 0, roll: 0 };
    if (!refine(pose)) {
      kernel.resetWarp();
      return 0;
    }
    // The background learns from warped pictures, so it could drift with them. Under-correcting pulls it back.
    const mean = this.#meanPose;
    const offset = displacementOf(mean) + 1e-6;
    const shortfall = Math.min(1, Math.max(MIN_SHIFT_CELLS, offset - MAX_OFFSET_CELLS) / offset);
    for (const axis of ["right", "down", "roll"] as const) {
      const pullBack = shortfall * mean[axis];
      mean[axis] += 0.05 * (pose[axis] - mean[axis]);
      pose[axis] -= pullBack;
    }
    kernel.warpPicture(pose.right, pose.down, pose.roll, true);
    // A sweeping beam of light can look like a shift, so the warp is kept only if the edges align better.
    if (kernel.alignmentError(0, 0, gain) < alignmentError * gain) return displacementOf(pose);
    kernel.resetWarp();
    return 0;
  }
}

function isStill(): boolean {
  kernel.lucasKanadeStep();
  return displacementOf(solve(planes.results)) < MIN_SHIFT_CELLS;
}

/** Improves a pose to a fraction of a cell, and says whether it is a shake worth undoing. */
function refine(pose: Pose): boolean {
  for (let step = 0; step < MAX_STEPS; step++) {
    if (displacementOf(pose) > 0) kernel.warpPicture(pose.right, pose.down, pose.roll, false);
    kernel.lucasKanadeStep();
    const correction = solve(planes.results);
    pose.right += correction.right;
    pose.down += correction.down;
    pose.roll += correction.roll;
    if (!(displacementOf(pose) < MAX_SHIFT_CELLS)) return false;
    if (displacementOf(correction) < MIN_SHIFT_CELLS) break;
  }
  return displacementOf(pose) >= MIN_SHIFT_CELLS;
}

function searchWholeCells(gain: number, unwarpedError: number): Pose {
  const best = { right: 0, down: 0, roll: 0 };
  // A shift must fit clearly better, or a picture that fits nowhere would be moved at random.
  let minError = 0.9 * unwarpedError;
  for (let down = -SEARCH_CELLS; down <= SEARCH_CELLS; down++) {
    for (let right = -SEARCH_CELLS; right <= SEARCH_CELLS; right++) {
      const alignmentError = kernel.alignmentError(right, down, gain);
      if (alignmentError >= minError) continue;
      minError = alignmentError;
      best.right = right;
      best.down = down;
    }
  }
  return best;
}

/** Solves the normal equations by Cramer's rule. The diagonal is damped, so a picture with no edges is not moved. */
function solve(sums: Float32Array): Pose {
  const at = (index: number): number => sums[index] ?? 0;
  const [xx, xy, xt, yy, yt, tt] = [at(0) + 2, at(1), at(2), at(3) + 2, at(4), at(5) + 2000];
  const [forX, forY, forT] = [yy * tt - yt * yt, xt * yt - xy * tt, xy * yt - xt * yy];
  const mixed = xy * xt - xx * yt;
  const determinant = xx * forX + xy * forY + xt * forT;
  return {
    right: (forX * at(6) + forY * at(7) + forT * at(8)) / determinant,
    down: (forY * at(6) + (xx * tt - xt * xt) * at(7) + mixed * at(8)) / determinant,
    roll: (forT * at(6) + mixed * at(7) + (xx * yy - xy * xy) * at(8)) / determinant,
  };
}
