// The retention policy, as pure functions: what has expired, how much must be evicted, and the storage alarm's texts.
import type { RecordingRow } from "../index/tables.ts";
import type { ArchiveSettings } from "../settings.ts";

export type VolumeSpace = { freeBytes: number; totalBytes: number };
export type RetentionLimits = { keepMs: number; maxBytes: number; reserveBytes: number };
export type ClockReadings = { wallMs: number; odometerMs: number };

export type Deletion = Pick<RecordingRow, "site" | "camera" | "cause"> & { isCopied: boolean; hadExpired: boolean };

export function limitsOf(
  { keepMs, maxBytes, reserveBytes }: ArchiveSettings,
  { totalBytes }: VolumeSpace,
): RetentionLimits {
  return {
    keepMs,
    maxBytes: maxBytes ?? 0.8 * totalBytes,
    reserveBytes: reserveBytes ?? Math.min(0.05 * totalBytes, 1e9),
  };
}

/** Both clocks must agree, so that a wrong date can make footage expire late, but never early. */
export function isExpired(
  row: Pick<RecordingRow, "position_ms" | "duration_ms" | "changed_at_ms">,
  now: ClockReadings,
  keepMs: number,
): boolean {
  return now.odometerMs - row.position_ms - row.duration_ms > keepMs && now.wallMs - row.changed_at_ms > keepMs;
}

/** Returns how much footage must be evicted, whatever its age. */
export function excessBytes(
  usedBytes: number,
  { freeBytes }: VolumeSpace,
  { maxBytes, reserveBytes }: RetentionLimits,
): number {
  return Math.max(0, usedBytes - maxBytes, reserveBytes - freeBytes);
}

const megabytes = (bytes: number): string => `${Number((bytes / 1e6).toPrecision(3))} MB`;

/** Warns before anything is evicted. The threshold has hysteresis, so that the alarm does not flap. */
export function spaceWarning(
  { freeBytes, totalBytes }: VolumeSpace,
  { reserveBytes }: RetentionLimits,
  isStanding: boolean,
): string | undefined {
  if (freeBytes >= reserveBytes * (isStanding ? 2.5 : 2)) return undefined;
  return `The archive's disk is nearly full: ${megabytes(freeBytes)} of ${megabytes(totalBytes)} is free. Below ${megabytes(reserveBytes)}, footage is deleted early. Free some space, or lower archive.maxGigabytes.`;
}

export function overLimitWarning(usedBytes: number, { maxBytes }: RetentionLimits): string {
  return `Footage takes ${megabytes(usedBytes)}, over its limit of ${megabytes(maxBytes)}, and the rest is on hold or being recorded. Lift some holds, or raise archive.maxGigabytes.`;
}

/** Returns undefined for a routine deletion. `shouldBeCopied` is true at a site whose centre is elsewhere. */
export function lossWarning(
  { site, camera, cause, isCopied, hadExpired }: Deletion,
  shouldBeCopied: boolean,
): string | undefined {
  const isOnlyCopy = shouldBeCopied && !isCopied;
  if (cause === "continuous" || (hadExpired && !isOnlyCopy)) return undefined;
  const what = `Event footage (${cause}, ${site}/${camera})`;
  if (hadExpired)
    return `${what} expired before it was copied to the centre. Check the link, or raise archive.keepDays.`;
  return `${what} was deleted early to make room${isOnlyCopy ? ", before it was copied to the centre" : ""}. Raise archive.maxGigabytes, or use a larger disk.`;
}
