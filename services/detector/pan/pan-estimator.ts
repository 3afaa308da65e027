import { COLUMNS, kernel, planes, STRIP_ROWS } from "../kernel.ts";
import { HALF_ANGLE, MIDDLE_ROW } from "./lens.ts";

/** What the tracker says of its motor. Offsets are in picture widths, to the right of home. */
export type PanHint = {
  isPanning: boolean;
  expectedOffset?: number | undefined;
  isTiltedOrZoomed?: boolean | undefined;
};

/** Pictures may reach the detector this long after the tracker has said that the view is still. */
const LATE_MS = 2500;
const REFRESH_MS = 5000;
/** The map goes seven picture widths to each side of home. */
const HOME_COLUMN = 7 * COLUMNS;
const MAP_COLUMNS = 15 * COLUMNS;
const MIN_SHARED_COLUMNS = 16;
const MIN_CORRELATION = 0.4;
/** Less than this, in columns, is no turn. */
const STILL_COLUMNS = 0.25;
/** A horizon that is out by this much moves the picture's corners by less than half a cell. */
const HORIZON_SLACK_ROWS = 3;

/**
 * Estimates the pan angle by image registration: normalised cross-correlation against a cylindrical map of the room's
 * vertical edges, which grows as the camera looks around.
 */
export class PanEstimator {
  isUnknown = false;
  readonly #map = new Int8Array(MAP_COLUMNS * STRIP_ROWS);
  #mapped = { first: 0, end: 0 };
  /** The map's column at the picture's left edge. */
  #column: number;
  #horizonRow = MIDDLE_ROW;
  #pannedAtMs = Number.NEGATIVE_INFINITY;
  #picturesSincePan = Number.POSITIVE_INFINITY;
  #drawnAtMs = Number.NEGATIVE_INFINITY;

  constructor(offset: number) {
    this.#column = columnOf(offset);
  }

  get offset(): number {
    return (this.#column - HOME_COLUMN) / COLUMNS;
  }

  /** Locates the kernel's picture, and returns by how many picture widths the view has turned since the last. */
  locate({ isPanning, expectedOffset }: PanHint, atMs: number, isRoomEmpty: boolean): number {
    const before = this.offset;
    this.#picturesSincePan = isPanning ? 0 : this.#picturesSincePan + 1;
    if (isPanning) this.#pannedAtMs = atMs;
    const mayHaveTurned = atMs - this.#pannedAtMs < LATE_MS || this.#picturesSincePan <= 2;
    if (this.#mapped.end > 0 && mayHaveTurned) {
      this.#measure(expectedOffset === undefined ? this.#column : columnOf(expectedOffset), isPanning);
    } else if (this.#mapped.end === 0 || (isRoomEmpty && atMs - this.#drawnAtMs > REFRESH_MS)) {
      this.#draw(true);
      this.#drawnAtMs = atMs;
    }
    return this.offset - before;
  }

  /** Redraws the current view on the map if the horizon has moved since the map was drawn. */
  setHorizon(horizonRow: number): void {
    if (Math.abs(horizonRow - this.#horizonRow) < HORIZON_SLACK_ROWS) return;
    this.#horizonRow = horizonRow;
    this.#draw(true);
  }

  #measure(expected: number, isPanning: boolean): void {
    const found = this.#search(this.#column, expected) ?? this.#search(expected, expected);
    this.isUnknown = found === undefined;
    if (found === undefined) {
      if (!isPanning) this.#column = expected;
      return;
    }
    if (Math.abs(found - this.#column) < STILL_COLUMNS) return;
    this.#column = found;
    this.#draw(false);
  }

  /**
   * Finds the best match within a picture's width of `near`. Identical racks match in several places, so positions on
   * the motor's expected path are favoured.
   */
  #search(near: number, expected: number): number | undefined {
    const origin = Math.round(near) - COLUMNS;
    planes.mapWindow.set(this.#map.subarray(origin * STRIP_ROWS, (origin + 3 * COLUMNS) * STRIP_ROWS));
    kernel.projectToCylinder(HALF_ANGLE, this.#horizonRow, 0);
    const [low, high] = [Math.min(this.#column, expected), Math.max(this.#column, expected)];
    const correlationAt = (column: number): number =>
      kernel.correlateStrip(
        column - origin,
        Math.max(0, this.#mapped.first - column),
        Math.min(COLUMNS, this.#mapped.end - column),
      );
    let [best, bestScore] = [0, 0];
    for (let column = origin + 1; column < origin + 2 * COLUMNS; column++) {
      const shared = Math.min(column + COLUMNS, this.#mapped.end) - Math.max(column, this.#mapped.first);
      if (shared < MIN_SHARED_COLUMNS) continue;
      const offPathWidths = Math.max(0, low - column, column - high) / COLUMNS;
      const score = correlationAt(column) - 1 / Math.sqrt(shared) - 0.2 * Math.min(0.5, offPathWidths);
      if (score > bestScore) [best, bestScore] = [column, score];
    }
    if (bestScore < MIN_CORRELATION - 0.15) return undefined;
    const [left, peak, right] = [correlationAt(best - 1), correlationAt(best), correlationAt(best + 1)];
    return best + Math.max(-0.5, Math.min(0.5, (right - left) / (2 * (2 * peak - left - right) + 1e-6)));
  }

  /** Adds what is new to the map. What it holds is redrawn only from a view at rest, so that errors do not add up. */
  #draw(isAtRest: boolean): void {
    this.#column = Math.max(COLUMNS, Math.min(MAP_COLUMNS - 2 * COLUMNS, this.#column));
    const start = Math.round(this.#column);
    const { first, end } = this.#mapped;
    const isApart = start > end || start + COLUMNS < first;
    if (!isAtRest && start >= first && start + COLUMNS <= end) return;
    kernel.projectToCylinder(HALF_ANGLE, this.#horizonRow, start - this.#column);
    for (let column = 0; column < COLUMNS; column++) {
      if (!isAtRest && start + column >= first && start + column < end) continue;
      this.#map.set(
        planes.strip.subarray(column * STRIP_ROWS, (column + 1) * STRIP_ROWS),
        (start + column) * STRIP_ROWS,
      );
    }
    this.#mapped = isApart
      ? { first: start, end: start + COLUMNS }
      : { first: Math.min(first, start), end: Math.max(end, start + COLUMNS) };
  }
}

function columnOf(offset: number): number {
  return HOME_COLUMN + Math.max(-6, Math.min(6, offset)) * COLUMNS;
}
