// Whatever was learned as part of the room leaves a ghost when it goes: a changed shape whose outline is in the
// background, and not in the picture. A chair does, and so does a person who stood in the first sight of a place.
import { CHANGED, COLUMNS, planes, ROWS } from "../cells/kernel.ts";
import { heightOf, widthOf } from "./area.ts";
import type { Blob } from "./blobs.ts";

/** Far enough outside a shape to be clear of its blurred edge. */
const OUTSIDE_CELLS = 2;
/** The outline in the background, against that in the picture: under 1 for a person, even before busy racks. */
const OUTLINE_RATIO = { ghost: 1.5, misfit: 1 };

/** Takes the ghosts into the background, and returns the other blobs. */
export function layGhosts(blobs: readonly Blob[], hasTurned: boolean): Blob[] {
  // A camera at rest has seldom learned a person, so it can wait until a shape is still, and be sure.
  const ghosts = blobs.filter((blob) =>
    hasTurned
      ? isSliver(blob) || isOutlineKnown(blob, OUTLINE_RATIO.misfit)
      : isStill(blob) && isOutlineKnown(blob, OUTLINE_RATIO.ghost),
  );
  for (const ghost of ghosts) absorb(ghost);
  return blobs.filter((blob) => !ghosts.includes(blob));
}

function isStill({ cells, movingCells }: Blob): boolean {
  return cells >= 20 && movingCells < 0.05 * cells;
}

/** What is left of an edge that a turn did not quite bring back to its place. */
function isSliver(blob: Blob): boolean {
  return widthOf(blob) < 3 || heightOf(blob) < 4;
}

function isOutlineKnown({ left, top, right, bottom }: Blob, ratio: number): boolean {
  const { picture, background, marks, rowGains } = planes;
  const isChanged = (cell: number): boolean => ((marks[cell] ?? 0) & CHANGED) !== 0;
  let [seenOutline, knownOutline] = [0, 0];
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < right; column++) {
      const cell = row * COLUMNS + column;
      if (!isChanged(cell)) continue;
      for (const step of [-OUTSIDE_CELLS, OUTSIDE_CELLS]) {
        if (column + step < 0 || column + step >= COLUMNS || isChanged(cell + step)) continue;
        seenOutline += jump(picture, cell, step);
        knownOutline += jump(background, cell, step) * (rowGains[row] ?? 1);
      }
    }
  }
  return knownOutline > ratio * seenOutline;
}

function jump(plane: Float32Array, cell: number, step: number): number {
  return Math.abs((plane[cell] ?? 0) - (plane[cell + step] ?? 0));
}

function absorb({ left, top, right, bottom }: Blob): void {
  const { picture, background, marks, rowGains } = planes;
  for (let row = Math.max(0, top - 1); row < Math.min(ROWS, bottom + 1); row++) {
    for (let column = Math.max(0, left - 1); column < Math.min(COLUMNS, right + 1); column++) {
      const cell = row * COLUMNS + column;
      background[cell] = (picture[cell] ?? 0) / (rowGains[row] ?? 1);
      marks[cell] = 0;
    }
  }
}
