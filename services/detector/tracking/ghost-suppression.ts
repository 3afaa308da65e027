// Ghost suppression. An object that was learned as background leaves a ghost when it goes: a foreground blob whose
// outline is in the background model and not in the picture. A moved chair leaves one, and so does a person who was
// there when the camera first saw that place.
import { COLUMNS, FOREGROUND, planes, ROWS } from "../kernel.ts";
import { type Blob, heightOf, widthOf } from "./blobs.ts";

/** Outlines are measured this far outside a blob, to be clear of its blurred edge. */
const OUTSIDE_CELLS = 2;
/** The outline's strength in the background over that in the picture. It is under 1 for a person, even before racks. */
const OUTLINE_RATIO = { ghost: 1.5, afterTurn: 1 };

/** Absorbs the ghosts into the background, and returns the other blobs. */
export function suppressGhosts(blobs: readonly Blob[], hasTurned: boolean): Blob[] {
  // A camera at rest has seldom learned a person, so it can wait until a shape is still, and be sure.
  const ghosts = blobs.filter((blob) =>
    hasTurned
      ? isSliver(blob) || hasOutlineInBackground(blob, OUTLINE_RATIO.afterTurn)
      : isStill(blob) && hasOutlineInBackground(blob, OUTLINE_RATIO.ghost),
  );
  for (const ghost of ghosts) absorb(ghost);
  return blobs.filter((blob) => !ghosts.includes(blob));
}

function isStill({ cells, movingCells }: Blob): boolean {
  return cells >= 20 && movingCells < 0.05 * cells;
}

/** A sliver is the residue of an edge that pan compensation did not quite align. */
function isSliver(blob: Blob): boolean {
  return widthOf(blob) < 3 || heightOf(blob) < 4;
}

function hasOutlineInBackground({ left, top, right, bottom }: Blob, ratio: number): boolean {
  const { picture, background, mask, rowGains } = planes;
  const isForeground = (cell: number): boolean => ((mask[cell] ?? 0) & FOREGROUND) !== 0;
  let [pictureOutline, backgroundOutline] = [0, 0];
  for (let row = top; row < bottom; row++) {
    for (let column = left; column < right; column++) {
      const cell = row * COLUMNS + column;
      if (!isForeground(cell)) continue;
      for (const step of [-OUTSIDE_CELLS, OUTSIDE_CELLS]) {
        if (column + step < 0 || column + step >= COLUMNS || isForeground(cell + step)) continue;
        pictureOutline += edgeHeight(picture, cell, step);
        backgroundOutline += edgeHeight(background, cell, step) * (rowGains[row] ?? 1);
      }
    }
  }
  return backgroundOutline > ratio * pictureOutline;
}

function edgeHeight(plane: Float32Array, cell: number, step: number): number {
  return Math.abs((plane[cell] ?? 0) - (plane[cell + step] ?? 0));
}

function absorb({ left, top, right, bottom }: Blob): void {
  const { picture, background, mask, rowGains } = planes;
  for (let row = Math.max(0, top - 1); row < Math.min(ROWS, bottom + 1); row++) {
    for (let column = Math.max(0, left - 1); column < Math.min(COLUMNS, right + 1); column++) {
      const cell = row * COLUMNS + column;
      background[cell] = (picture[cell] ?? 0) / (rowGains[row] ?? 1);
      mask[cell] = 0;
    }
  }
}
