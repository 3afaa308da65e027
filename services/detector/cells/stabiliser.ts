import { kernel, planes } from "./kernel.ts";

/** How the picture lies against the background: cells to the right and down, and radians about its centre. */
type Pose = { right: number; down: number; twist: number };

/** The corners are this many cells from the centre. */
const CORNER_CELLS = 50;
const UNNOTICED_CELLS = 0.1;
/** A shake has no lasting direction: on average, the picture is moved by no more than this. */
const MAX_OFFSET_CELLS = 0.4;
const SEARCH_CELLS = 2;
/** Beyond this the camera has been turned, not shaken. */
const MAX_CELLS = 7;
const MAX_STEPS = 4;

const reachOf = ({ right, down, twist }: Pose): number =>
  Math.max(Math.abs(right), Math.abs(down)) + Math.abs(twist) * CORNER_CELLS;

/** Undoes the shaking of one camera's mount. */
export class Stabiliser {
  #usualMisfit = 0;
  readonly #meanPose: Pose = { right: 0, down: 0, twist: 0 };

  /** Moves the kernel's picture to lie on the background. Returns how many cells, at most, it had been shaken by. */
  steady(gain: number): number {
    const misfit = kernel.misfit(0, 0, gain) / gain;
    const usual = this.#usualMisfit;
    this.#usualMisfit = Math.min(misfit, 1.05 * this.#usualMisfit + 5);
    // Most pictures are still, even with someone in them, and one step of fitting shows it.
    if (misfit < 3 * usual && isStill()) return 0;
    const pose = misfit > 1.5 * usual ? searchWholeCells(gain, misfit * gain) : { right: 0, down: 0, twist: 0 };
    if (!refine(pose)) {
      kernel.leaveUnmoved();
      return 0;
    }
    // The background learns from moved pictures and could wander off with them. Falling a little short draws it back.
    const mean = this.#meanPose;
    const offset = reachOf(mean) + 1e-6;
    const shortfall = Math.min(1, Math.max(UNNOTICED_CELLS, offset - MAX_OFFSET_CELLS) / offset);
    for (const axis of ["right", "down", "twist"] as const) {
      const held = shortfall * mean[axis];
      mean[axis] += 0.05 * (pose[axis] - mean[axis]);
      pose[axis] -= held;
    }
    kernel.movePicture(pose.right, pose.down, pose.twist, true);
    // A sweeping beam can pass for a shift, but undoing that one puts the room's edges out of place.
    if (kernel.misfit(0, 0, gain) < misfit * gain) return reachOf(pose);
    kernel.leaveUnmoved();
    return 0;
  }
}

function isStill(): boolean {
  kernel.fitShake();
  return reachOf(solve(planes.results)) < UNNOTICED_CELLS;
}

/** Improves a pose to a fraction of a cell, and says whether it is a shake worth undoing. */
function refine(pose: Pose): boolean {
  for (let step = 0; step < MAX_STEPS; step++) {
    if (reachOf(pose) > 0) kernel.movePicture(pose.right, pose.down, pose.twist, false);
    kernel.fitShake();
    const correction = solve(planes.results);
    pose.right += correction.right;
    pose.down += correction.down;
    pose.twist += correction.twist;
    if (!(reachOf(pose) < MAX_CELLS)) return false;
    if (reachOf(correction) < UNNOTICED_CELLS) break;
  }
  return reachOf(pose) >= UNNOTICED_CELLS;
}

function searchWholeCells(gain: number, unmovedMisfit: number): Pose {
  const best = { right: 0, down: 0, twist: 0 };
  // A shift must fit clearly better, or a picture that fits nowhere would be moved at random.
  let leastMisfit = 0.9 * unmovedMisfit;
  for (let down = -SEARCH_CELLS; down <= SEARCH_CELLS; down++) {
    for (let right = -SEARCH_CELLS; right <= SEARCH_CELLS; right++) {
      const misfit = kernel.misfit(right, down, gain);
      if (misfit >= leastMisfit) continue;
      leastMisfit = misfit;
      best.right = right;
      best.down = down;
    }
  }
  return best;
}

/** Cramer's rule. A little is added to the diagonal, so that a picture with no edges stays where it is. */
function solve(sums: Float32Array): Pose {
  const at = (index: number): number => sums[index] ?? 0;
  const [xx, xy, xt, yy, yt, tt] = [at(0) + 2, at(1), at(2), at(3) + 2, at(4), at(5) + 2000];
  const [forX, forY, forT] = [yy * tt - yt * yt, xt * yt - xy * tt, xy * yt - xt * yy];
  const mixed = xy * xt - xx * yt;
  const determinant = xx * forX + xy * forY + xt * forT;
  return {
    right: (forX * at(6) + forY * at(7) + forT * at(8)) / determinant,
    down: (forY * at(6) + (xx * tt - xt * xt) * at(7) + mixed * at(8)) / determinant,
    twist: (forT * at(6) + mixed * at(7) + (xx * yy - xy * xy) * at(8)) / determinant,
  };
}
