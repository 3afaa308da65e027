// Connected-component labelling of the foreground mask, by union-find over its runs.
import { CELLS, RUN_BYTES } from "../kernel.ts";

/** A rectangle in cells; `right` and `bottom` are just outside it. */
export type CellRect = { left: number; top: number; right: number; bottom: number };

export const widthOf = ({ left, right }: CellRect): number => right - left;
export const heightOf = ({ top, bottom }: CellRect): number => bottom - top;

/** The horizontal distance between two rectangles. It is negative where they overlap. */
export const gapAcross = (a: CellRect, b: CellRect): number => Math.max(a.left, b.left) - Math.min(a.right, b.right);
export const gapDown = (a: CellRect, b: CellRect): number => Math.max(a.top, b.top) - Math.min(a.bottom, b.bottom);

export const overlaps = (a: CellRect, b: CellRect): boolean => Math.max(gapAcross(a, b), gapDown(a, b)) < 0;

export function expandRect(area: CellRect, left: number, top: number, right: number, bottom: number): void {
  area.left = Math.min(area.left, left);
  area.top = Math.min(area.top, top);
  area.right = Math.max(area.right, right);
  area.bottom = Math.max(area.bottom, bottom);
}

/** How far a part sticks out of a whole, on the side where it does so most. */
export function overhang(part: CellRect, whole: CellRect): number {
  return Math.max(whole.left - part.left, part.right - whole.right, whole.top - part.top, part.bottom - whole.bottom);
}

/** A connected component of foreground cells, with its bounding box. */
export type Blob = CellRect & {
  cells: number;
  movingCells: number;
  brighterCells: number;
  sharpCells: number;
  /** The centroid. */
  x: number;
  y: number;
  /** The bounding box of the runs that have moving cells. */
  moving: CellRect;
};

/** Runs this many rows apart, or fewer, are joined. */
const JOIN_ROWS = 2;
const MIN_CELLS = 4;
const MAX_BLOBS = 24;

const parents = new Uint16Array(CELLS / 4);

function rootOf(run: number): number {
  let root = run;
  while (parents[root] !== root) root = parents[root] ?? root;
  parents[run] = root;
  return root;
}

/** Groups the kernel's runs, largest blob first. */
export function findBlobs(runs: Uint8Array): Blob[] {
  const count = runs.length / RUN_BYTES;
  const field = (run: number, index: number): number => runs[run * RUN_BYTES + index] ?? 0;
  for (let run = 0; run < count; run++) {
    parents[run] = run;
    for (let other = run - 1; other >= 0 && field(run, 0) - field(other, 0) <= JOIN_ROWS; other--) {
      const touches = field(other, 1) <= field(run, 2) + 1 && field(other, 2) >= field(run, 1) - 1;
      if (touches) parents[rootOf(run)] = rootOf(other);
    }
  }
  const byRoot = new Map<number, Blob>();
  for (let run = 0; run < count; run++) {
    const root = rootOf(run);
    const blob = byRoot.get(root) ?? emptyBlob();
    if (blob.cells === 0) byRoot.set(root, blob);
    const row = field(run, 0);
    const left = field(run, 1);
    const right = field(run, 2) + 1;
    expandRect(blob, left, row, right, row + 1);
    if (field(run, 5) > 0) expandRect(blob.moving, left, row, right, row + 1);
    addToCentroid(blob, field(run, 4), (left + right) / 2, row + 0.5);
    blob.movingCells += field(run, 5);
    blob.brighterCells += field(run, 6);
    blob.sharpCells += field(run, 7);
  }
  const blobs = [...byRoot.values()].filter(({ cells }) => cells >= MIN_CELLS);
  return mergeBodyParts(blobs.sort((a, b) => b.cells - a.cells).slice(0, MAX_BLOBS));
}

function emptyBlob(): Blob {
  const moving = { left: CELLS, top: CELLS, right: 0, bottom: 0 };
  return {
    left: CELLS,
    top: CELLS,
    right: 0,
    bottom: 0,
    cells: 0,
    movingCells: 0,
    brighterCells: 0,
    sharpCells: 0,
    x: 0,
    y: 0,
    moving,
  };
}

function addToCentroid(blob: Blob, cells: number, x: number, y: number): void {
  blob.cells += cells;
  blob.x += ((x - blob.x) * cells) / blob.cells;
  blob.y += ((y - blob.y) * cells) / blob.cells;
}

/** Clothes that match the background split a person into blobs, one above another. This merges them. */
function mergeBodyParts(blobs: Blob[]): Blob[] {
  const bodies: Blob[] = [];
  for (const blob of blobs) {
    const body = bodies.find((larger) => isPartOf(larger, blob));
    if (body) merge(body, blob);
    else bodies.push(blob);
  }
  return bodies;
}

export function merge(body: Blob, blob: Blob): void {
  expandRect(body, blob.left, blob.top, blob.right, blob.bottom);
  expandRect(body.moving, blob.moving.left, blob.moving.top, blob.moving.right, blob.moving.bottom);
  addToCentroid(body, blob.cells, blob.x, blob.y);
  body.movingCells += blob.movingCells;
  body.brighterCells += blob.brighterCells;
  body.sharpCells += blob.sharpCells;
}

function isPartOf(body: Blob, part: Blob): boolean {
  const isInLine = -gapAcross(body, part) >= 0.4 * Math.min(widthOf(body), widthOf(part));
  return isInLine && gapDown(body, part) <= 0.4 * (heightOf(body) + heightOf(part));
}
