// A frame's adjustments as ffmpeg filters, for video that is converted as a whole. They follow lib/media/adjust.ts.
import type { Adjustments } from "#proto/frame";
import { adjust, adjustedSize } from "../adjust.ts";
import type { Size } from "../picture.ts";

const TURNS: Record<number, string> = { 90: "transpose=clock", 180: "hflip,vflip", 270: "transpose=cclock" };
const LEVELS = Uint8Array.from({ length: 256 }, (_, level) => level);

export function filtersOf(size: Size, adjustments: Adjustments): string[] {
  const { zoom, mirror, upsideDown, rotate } = adjustments;
  const { width, height } = adjustedSize(size, { ...adjustments, rotate: undefined });
  const magnification = Math.min(zoom, 64);
  const filters = [
    zoom > 1 && `crop=iw/${magnification}:ih/${magnification}:exact=1`,
    mirror && "hflip",
    upsideDown && "vflip",
    `scale=${width}:${height}`,
    TURNS[rotate ?? 0],
    toneFilter(adjustments),
  ];
  return filters.filter((filter) => typeof filter === "string");
}

/** The tone curve is a straight line that is clipped at both ends, so two of its unclipped points define it. */
function toneFilter({ brightness, contrast, offset, invert }: Adjustments): string | undefined {
  if (!(brightness || contrast || offset || invert)) return undefined;
  const tone = { brightness, contrast, offset, invert, zoom: 0, mirror: false, upsideDown: false, width: 0, height: 0 };
  const curve = [...adjust({ width: LEVELS.length, height: 1, pixels: LEVELS }, tone).pixels];
  const isUnclipped = (level: number): boolean => level > 0 && level < 255;
  const [from, to] = [Math.max(0, curve.findIndex(isUnclipped)), Math.max(0, curve.findLastIndex(isUnclipped))];
  const slope = ((curve[to] ?? 0) - (curve[from] ?? 0)) / (to - from || 1);
  const line = `'clip((val-${from})*${slope}+${curve[from]},0,255)'`;
  return `format=rgb24,lutrgb=r=${line}:g=${line}:b=${line}`;
}
