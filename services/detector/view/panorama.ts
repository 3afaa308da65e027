import { COLUMNS, planes, ROWS, WHITE } from "../cells/kernel.ts";
import type { Area } from "../targets/area.ts";
import { Horizon } from "./horizon.ts";
import { bearingOf, columnAfterTurn, greyAt, originOf } from "./lens.ts";

/** A picture, and how far from home it was taken, in picture widths. */
export type View = { pixels: Uint8Array; offset: number; atMs: number };

/** After this long, furniture may have been moved and the sun has. */
const STALE_MS = 120_000;
/** An arm or a shadow may reach this far beyond what was seen to change. */
const MARGIN_CELLS = 3;

/**
 * The empty room all around a panning camera: for each bearing, the latest picture that had nobody there.
 * A background that is carried from view to view blurs a little more each time; one drawn from these never does.
 */
export class Panorama {
  readonly #horizon = new Horizon();
  /** By bearing, in cells from home. */
  readonly #views = new Map<number, View>();
  #latest: View | undefined;

  get horizonRow(): number {
    return this.#horizon.row;
  }

  /** Keeps a picture for all its columns but those of the `occupied` areas, from floor to ceiling. */
  remember(seen: View, occupied: readonly Area[]): void {
    const view = { ...seen, pixels: seen.pixels.slice() };
    this.#latest = view;
    const last = Math.floor((view.offset + 0.5) * COLUMNS) - 1;
    for (let bearing = Math.ceil((view.offset - 0.5) * COLUMNS); bearing <= last; bearing++) {
      const column = columnAfterTurn(COLUMNS / 2, view.offset - (bearing + 0.5) / COLUMNS);
      const isFree = occupied.every(({ left, right }) => column < left - MARGIN_CELLS || column > right + MARGIN_CELLS);
      if (isFree) this.#views.set(bearing, view);
    }
  }

  forget(): void {
    this.#views.clear();
    this.#latest = undefined;
  }

  /** Learns what the turn from the latest picture to this one tells of the horizon. */
  noteTurnTo(now: View): void {
    const before = this.#latest;
    if (!before) return;
    this.#horizon.learn(before.pixels, now.pixels, now.offset - before.offset, this.#gainBetween(before, now));
  }

  /** Draws what it has of this view over the kernel's background, in this view's light. */
  paint(now: View): void {
    const gains = new Map<View, number>();
    for (let column = 0; column < COLUMNS; column++) {
      const view = this.#views.get(Math.floor((now.offset + bearingOf(column + 0.5)) * COLUMNS));
      const origin = view && originOf(column, now.offset - view.offset);
      if (!origin || now.atMs - view.atMs > STALE_MS) continue;
      const gain = gains.get(view) ?? this.#gainBetween(view, now);
      gains.set(view, gain);
      for (let row = 0; row < ROWS; row++) {
        const grey = greyAt(view.pixels, origin, row, this.horizonRow);
        if (grey !== undefined) planes.background[row * COLUMNS + column] = Math.min(255, gain * grey + 0.25);
      }
    }
  }

  /** The ratio of greys on which most cells agree. Not the median: a person may fill half of what two views share. */
  #gainBetween(before: View, now: View): number {
    const turn = now.offset - before.offset;
    const ratios: number[] = [];
    for (let column = 0; column < COLUMNS; column += Math.abs(turn) > 0.7 ? 1 : 4) {
      const origin = originOf(column, turn);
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
