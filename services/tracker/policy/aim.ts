import type { Quarry } from "./quarry.ts";

/** The view stays put while the person is this near its middle, in picture widths. */
const DEAD_BAND = 0.1;
/** Slower than this is swaying, or noise in the box. */
const WALKING_WIDTHS_PER_SECOND = 0.06;
/** Whoever stops dead under a longer lead is left outside the middle half; whoever turns back, outside the picture. */
const MAX_LEAD = 0.18;

export type Timing = {
  /** From the moment that the person was seen until a new command would begin to turn the view. */
  delayMs: number;
  frameIntervalMs: number;
  motorWidthsPerSecond: number;
};

/** Where to send a view that is heading for `heading`, or nothing if that is near enough. */
export function aimAt({ bearing, widthsPerSecond }: Quarry, heading: number, timing: Timing): number | undefined {
  const speed = Math.abs(widthsPerSecond) < WALKING_WIDTHS_PER_SECOND ? 0 : widthsPerSecond;
  const bearingIn = (ms: number): number => bearing + Math.max(-MAX_LEAD, Math.min(MAX_LEAD, (speed * ms) / 1000));

  // The next chance to act is a frame away, so what counts is where they will be halfway to it.
  const horizonMs = timing.delayMs + timing.frameIntervalMs / 2;
  const miss = bearingIn(horizonMs) - heading;
  if (Math.abs(miss) < DEAD_BAND) return undefined;
  // Someone who is walking towards the middle needs no turn to meet them, which would only have to be undone.
  if (miss * speed < 0 && Math.abs(miss) < 2 * DEAD_BAND) return undefined;
  return bearingIn(horizonMs + (Math.abs(miss) / timing.motorWidthsPerSecond) * 1000);
}
