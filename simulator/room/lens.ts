import type { Size } from "#lib/media/picture";
import type { CanvasPoint } from "../canvas.ts";

export const FIELD_OF_VIEW_DEGREES = 60;
export const CAMERA_HEIGHT_M = 2;

/** A pinhole camera at the origin. Bearings are in radians to the right of home. */
export type Lens = Size & { focalPixels: number; horizonRow: number };

export function radians(degrees: number): number {
  return (degrees * Math.PI) / 180;
}

export function lensFor({ width, height }: Size): Lens {
  const focalPixels = width / 2 / Math.tan(radians(FIELD_OF_VIEW_DEGREES / 2));
  return { width, height, focalPixels, horizonRow: height * 0.34 };
}

/** Where a point on the floor is seen, and how large a metre is there; nothing if it is behind the camera. */
export function project(
  lens: Lens,
  bearingFromAxis: number,
  distanceM: number,
): { foot: CanvasPoint; pixelsPerMetre: number } | undefined {
  if (Math.cos(bearingFromAxis) < 0.3) return undefined;
  const pixelsPerMetre = lens.focalPixels / (distanceM * Math.cos(bearingFromAxis));
  const x = lens.width / 2 + lens.focalPixels * Math.tan(bearingFromAxis);
  return { foot: [x, lens.horizonRow + CAMERA_HEIGHT_M * pixelsPerMetre], pixelsPerMetre };
}
