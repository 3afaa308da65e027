// Arming goes by the centre's time, in which operators give a window's end, and not by the site's own clock.
// uplink stores a reference point, from which every service counts on the monotonic clock.
import { readFileSync } from "node:fs";
import { z } from "zod";
import type { ClockStamp } from "#proto/condition";
import { DAY_MS, isPlausibleTime, monotonicMs } from "../platform/time.ts";

/** A site that seems to have been off for longer than this has more likely had its clock set. */
const MAX_DOWNTIME_MS = 30 * DAY_MS;
/** How much sooner than expected a restarted machine's clock may read, and still be believed. */
const REBOOT_TOLERANCE_MS = 60_000;

export type LocalClocks = { boot: string; wallMs: () => number; monotonicMs: () => number };

export function machineClocks(): LocalClocks {
  const clocks = { wallMs: () => Date.now(), monotonicMs };
  try {
    return { ...clocks, boot: readFileSync("/proc/sys/kernel/random/boot_id", "utf8").slice(0, 8) };
  } catch {
    return { ...clocks, boot: `process-${process.pid}` };
  }
}

let ownClocks: LocalClocks | undefined;

/** The present offset between this machine's wall clock and its monotonic clock. */
export function clockStamp(): ClockStamp {
  ownClocks ??= machineClocks();
  return { boot: ownClocks.boot, originMs: Math.round(ownClocks.wallMs() - ownClocks.monotonicMs()) };
}

/** One moment, on the centre's clock and on the site's monotonic one. */
export const timeReference = z.object({
  boot: z.string(),
  monotonicMs: z.number(),
  centreMs: z.number().refine(isPlausibleTime),
  /** The site's wall clock minus the centre's. */
  skewMs: z.number(),
  /** The maintenance window's end on the monotonic clock, so that setting the centre's clock back cannot prolong it. */
  window: z.object({ until: z.string(), endsAtMs: z.number() }).optional(),
});

export type TimeReference = z.output<typeof timeReference>;

export const isOfThisBoot = (reference: TimeReference, local: LocalClocks): boolean =>
  reference.boot === local.boot && reference.monotonicMs <= local.monotonicMs() + 1;

/** Estimates the centre's time. Returns undefined after a reboot in which the wall clock was reset. */
export function centreTimeMs(reference: TimeReference | undefined, local: LocalClocks): number | undefined {
  const wallMs = local.wallMs();
  if (!reference) return wallMs;
  if (isOfThisBoot(reference, local)) return reference.centreMs + local.monotonicMs() - reference.monotonicMs;
  // Only the wall clock ran through the reboot. It is as wrong as it was, or it has been set right.
  const earliestMs = reference.centreMs + local.monotonicMs() - REBOOT_TOLERANCE_MS;
  const correctedMs = wallMs - reference.skewMs;
  if (correctedMs >= earliestMs && correctedMs <= earliestMs + MAX_DOWNTIME_MS) return correctedMs;
  return wallMs >= earliestMs ? wallMs : undefined;
}

/**
 * Whether the maintenance window that ends at `until` has run for as long as it had left when the site first saw it.
 */
export function hasWindowElapsed(until: string, reference: TimeReference | undefined, local: LocalClocks): boolean {
  if (reference?.window?.until !== until || !isOfThisBoot(reference, local)) return false;
  return local.monotonicMs() >= reference.window.endsAtMs;
}
