import { COLUMNS, planes, ROWS, WHITE } from "../kernel.ts";
import type { CellRect } from "../tracking/blobs.ts";
import { HorizonEstimator } from "./horizon-estimator.ts";
import { bearingOf, columnAfterTurn, greyAt, sourceColumnOf } from "./lens.ts";

/** A picture, and how far from home it was taken, in picture widths. */
export type PanoramaPicture = { pixels: Uint8Array; offset: number; atMs: number };

/** After this long, furniture may have been moved and the sun has. */
const STALE_MS = 120_000;
/** An arm or a shadow may reach this far beyond what was seen to change. */
const MARGIN_CELLS = 3;

/**
 * A background mosaic for a panning camera: for each bearing, the latest picture that had nobody there. A background
 * that is warped from view to view blurs a little each time, while one rendered from these pictures does not.
 */
export class Panorama {
  readonly #horizon = new HorizonEstimator();
  /** By bearing, in cells from home. */
  readonly #views = new Map<number, PanoramaPicture>();
  #latest: PanoramaPicture | undefined;

  get horizonRow(): number {
    return this.#horizon.row;
  }

  /** Keeps a picture for all its columns but those of the `occupied` areas, from floor to ceiling. */
  add(seen: PanoramaPicture, occupied: readonly CellRect[]): void {
    const view = { ...seen, pixels: seen.pixels.slice() };
    this.#latest = view;
    const last = Math.floor((view.offset + 0.5) * COLUMNS) - 1;
    for (let bearing = Math.ceil((view.offset - 0.5) * COLUMNS); bearing <= last; bearing++) {
      const column = columnAfterTurn(COLUMNS / 2, view.offset - (bearing + 0.5) / COLUMNS);
      const isFree = occupied.every(({ left, right }) => column < left - MARGIN_CELLS || column > right + MARGIN_CELLS);
      if (isFree) this.#views.set(bearing, view);
    }
  }

  reset(): void {
    this.#views.clear();
    this.#latest = undefined;
  }

  /** Refines the horizon from the turn between the latest picture and this one. */
  updateHorizon(now: PanoramaPicture): void {
    const before = this.#latest;
    if (!before) return;
    this.#horizon.learn(before.pixels, now.pixels, now.offset - before.offset, this.#gainBetween(before, now));
  }

  /** Renders the known part of this view into the kernel's background, scaled to this view's brightness. */
  render(now: PanoramaPicture): void {
    const gains = new Map<PanoramaPicture, number>();
    for (let column = 0; column < COLUMNS; column++) {
      const view = this.#views.get(Math.floor((now.offset + bearingOf(column + 0.5)) * COLUMNS));
      const origin = view && sourceColumnOf(column, now.offset - view.offset);
      if (!origin || now.atMs - view.atMs > STALE_MS) continue;
      const gain = gains.get(view) ?? this.#gainBetween(view, now);
      gains.set(view, gain);
      for (let row = 0; row < ROWS; row++) {
        const grey = greyAt(view.pixels, origin, row, this.horizonRow);
        if (grey !== undefined) planes.background[row * COLUMNS + column] = Math.min(255, gain * grey + 0.25);
      }
    }
  }

  /** The gain is the mode of the ratios of greys. A median would fail when a person fills half of the overlap. */
  #gainBetween(before: PanoramaPicture, now: PanoramaPicture): number {
    const turn = now.offset - before.offset;
    const ratios: number[] = [];
    for (let column = 0; column < COLUMNS; column += Math.abs(turn) > 0.7 ? 1 : 4) {
      const origin = sourceColumnOf(column, turn);
      for (let row = column % 3; origin && row < ROWS; row += 3) {
        const then = greyAt(before.pixels, origin, row, this.horizonRow) ?? WHITE;
        const seen = now.pixels[row * COLUMNS + column] ?? WHITE;
        if (Math.max(then, seen) < WHITE) ratios.push(Math.log((seen + 1) / (then + 1)));
      }
    }
    return Math.exp(modeOf(ratios));
  }
}

/** The middle of the third of the values that lie closest together; 0 if there are none. */
function modeOf(values: number[]): number {
  const sorted = Float32Array.from(values).sort();
  const third = Math.floor(sorted.length / 3);
  const spreadFrom = (first: number): number => (sorted[first + third] ?? 0) - (sorted[first] ?? 0);
  let best = 0;
  for (let first = 1; first + third < sorted.length; first++) if (spreadFrom(first) < spreadFrom(best)) best = first;
  return sorted[best + (third >> 1)] ?? 0;
}
