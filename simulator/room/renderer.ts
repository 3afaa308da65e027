import { CEILING_M, type FloorPlan, type Panel } from "./floor-plan.ts";
import { CAMERA_HEIGHT_M, type Lens } from "./lens.ts";
import { ceiling, floor } from "./surfaces.ts";

type Hit = { panel: Panel; distanceM: number; alongM: number };

/** Renders the empty room by ray casting. Each column is traced once, when it first comes into view. */
export class RoomRenderer {
  readonly #plan: FloorPlan;
  readonly #lens: Lens;
  /** Samples per pixel in each direction; a small picture needs more to keep thin lines smooth. */
  readonly #supersampling: number;
  readonly #columns = new Map<number, Uint8Array>();
  #view: { panRadians: number; pixels: Uint8Array } | undefined;

  constructor(plan: FloorPlan, lens: Lens) {
    this.#plan = plan;
    this.#lens = lens;
    this.#supersampling = lens.width > 640 ? 1 : 2;
  }

  /** A fresh copy of what the lens sees at this pan angle. */
  view(panRadians: number): Uint8Array {
    if (this.#view?.panRadians !== panRadians) this.#view = { panRadians, pixels: this.#project(panRadians) };
    return this.#view.pixels.slice();
  }

  #project(panRadians: number): Uint8Array {
    const { width, height, focalPixels, horizonRow } = this.#lens;
    const supersampling = this.#supersampling;
    const pixels = new Uint8Array(width * height);
    for (let x = 0; x < width; x++) {
      const offAxis = Math.atan((x + 0.5 - width / 2) / focalPixels);
      const index = Math.round((panRadians + offAxis) * focalPixels * supersampling);
      const [left, right] = [this.#column(index - supersampling + 1), this.#column(index)];
      const step = Math.cos(offAxis) * supersampling;
      for (let y = 0, row = horizonRow * (supersampling - step); y < height; y++, row += step) {
        const upper = row | 0;
        const lower = upper + supersampling - 1;
        pixels[y * width + x] =
          ((left[upper] ?? 0) + (right[upper] ?? 0) + (left[lower] ?? 0) + (right[lower] ?? 0)) >> 2;
      }
    }
    return pixels;
  }

  #column(index: number): Uint8Array {
    const column = this.#columns.get(index) ?? this.#trace(index / (this.#lens.focalPixels * this.#supersampling));
    this.#columns.set(index, column);
    return column;
  }

  #trace(bearing: number): Uint8Array {
    const { height, focalPixels, horizonRow } = this.#lens;
    const [right, ahead] = [Math.sin(bearing), Math.cos(bearing)];
    const hits = this.#plan.panels.flatMap((panel) => intersect(panel, right, ahead));
    hits.sort((a, b) => a.distanceM - b.distanceM);
    return new Uint8Array(height * this.#supersampling + 1).map((_, row) => {
      const slope = (horizonRow - row / this.#supersampling) / focalPixels;
      for (const { panel, distanceM, alongM } of hits) {
        const upM = CAMERA_HEIGHT_M + slope * distanceM;
        if (upM < 0) break;
        if (upM <= panel.heightM) return panel.texture(alongM, upM) * (0.72 + 0.1 * upM);
      }
      const reachM = (slope < 0 ? -CAMERA_HEIGHT_M : CEILING_M - CAMERA_HEIGHT_M) / slope;
      return slope < 0
        ? floor(this.#plan.seed, right * reachM, ahead * reachM)
        : ceiling(right * reachM, ahead * reachM);
    });
  }
}

function intersect(panel: Panel, right: number, ahead: number): Hit[] {
  const { from, to } = panel;
  const [spanRight, spanAhead] = [to[0] - from[0], to[1] - from[1]];
  const determinant = right * spanAhead - ahead * spanRight;
  const distanceM = (from[0] * spanAhead - from[1] * spanRight) / determinant;
  const share = (from[0] * ahead - from[1] * right) / determinant;
  const isHit = distanceM > 0 && share >= 0 && share <= 1;
  return isHit ? [{ panel, distanceM, alongM: share * Math.hypot(spanRight, spanAhead) }] : [];
}
