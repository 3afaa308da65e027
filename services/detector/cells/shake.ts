import { kernel, planes } from "./kernel.ts";

/** How the picture lies against the background: cells to the right and down, and radians about its centre. */
type Pose = { right: number; down: number; twist: number };

/** The corners are this many cells from the centre. */
const CORNER_CELLS = 50;
const UNNOTICED_CELLS = 0.06;
const SEARCH_CELLS = 3;
/** Beyond this the camera has been turned, not shaken. */
const MOST_CELLS = 7;
const MOST_STEPS = 4;

const reachOf = ({ right, down, twist }: Pose): number =>
  Math.max(Math.abs(right), Math.abs(down)) + Math.abs(twist) * CORNER_CELLS;

/** Moves the kernel's picture to lie on the background. Returns how many cells, at most, it had been shaken by. */
export function steadyPicture(gain: number, usualMisfit: number): { shakeCells: number; misfit: number } {
  const unmovedMisfit = kernel.misfit(0, 0, gain);
  const pose =
    unmovedMisfit > 1.5 * usualMisfit ? searchWholeCells(gain, unmovedMisfit) : { right: 0, down: 0, twist: 0 };
  for (let step = 0; step < MOST_STEPS; step++) {
    if (reachOf(pose) > 0) kernel.movePicture(pose.right, pose.down, pose.twist, false);
    kernel.fitShake(gain);
    const correction = solve(planes.results);
    if (step === 0 && reachOf(pose) + reachOf(correction) < UNNOTICED_CELLS) break;
    pose.right += correction.right;
    pose.down += correction.down;
    pose.twist += correction.twist;
    if (!(reachOf(pose) < MOST_CELLS)) {
      kernel.takePicture();
      return { shakeCells: 0, misfit: unmovedMisfit };
    }
    if (reachOf(correction) < 2 * UNNOTICED_CELLS) break;
  }
  if (reachOf(pose) > 0) kernel.movePicture(pose.right, pose.down, pose.twist, true);
  return { shakeCells: reachOf(pose), misfit: unmovedMisfit };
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
