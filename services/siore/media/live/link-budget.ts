// Rate control for live view: how much of a site's link its pictures may take. It is pure.

/** A picture should cross in less than this, since an alarm may be queued behind it. */
const SLOW_MS = 300;
const FAST_MS = 100;
const MIN_PICTURE_BYTES = 1200;
const FIRST_BYTES = 12_000;
const MAX_BYTES = 64 * 2 ** 20;

/** `bytes` is shared among the site's watched cameras. */
export type LinkBudget = { bytes: number; roundTripMs: number };

export type Transfer = { sizeBytes: number; tookMs: number; cameras: number };

export const firstBudget = (roundTripMs: number): LinkBudget => ({ bytes: FIRST_BYTES, roundTripMs });

export const pictureBytesOf = ({ bytes }: LinkBudget, cameras: number): number =>
  Math.max(MIN_PICTURE_BYTES, Math.round(bytes / cameras));

/** Returns the budget after a picture's transfer, and how long its camera should leave the link idle for others. */
export function afterTransfer(
  budget: LinkBudget,
  { sizeBytes, tookMs, cameras }: Transfer,
): [LinkBudget, idleMs: number] {
  const roundTripMs = Math.min(budget.roundTripMs, tookMs);
  // A satellite's delay is no sign of a thin link; only the time beyond it is.
  const transmitMs = Math.max(1, tookMs - roundTripMs);
  const fitting = (sizeBytes * cameras * SLOW_MS) / transmitMs;
  const bytes = Math.min(MAX_BYTES, fitting, 4 * budget.bytes);
  return [{ bytes: Math.max(MIN_PICTURE_BYTES, bytes), roundTripMs }, transmitMs > FAST_MS ? transmitMs * cameras : 0];
}

/** Whether the link carries video at this rate in half of its capacity, and its largest frame in about `SLOW_MS`. */
export const carries = ({ bytes }: LinkBudget, bytesPerSecond: number, largestFrameBytes: number): boolean =>
  bytesPerSecond <= (0.5 * bytes * 1000) / SLOW_MS && largestFrameBytes <= 1.5 * bytes;

export const UNLIMITED: LinkBudget = { bytes: MAX_BYTES, roundTripMs: 0 };
