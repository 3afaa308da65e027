import { repeat } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { DAY_MS } from "#lib/platform/time";
import type { SiteContext } from "#lib/site/site";
import { centreTimeMs, isOfThisBoot, type LocalClocks, type TimeReference } from "#lib/site/site-time";
import type { CentreClock } from "../centre-clock.ts";

const CLOCK_SOURCE = "clock";

/** A schedule is written in minutes. The alarm clears at half of this (hysteresis), so that it does not flap. */
const MAX_SKEW_MS = 60_000;
/** A stored reference that is this close to a new one stays, to spare the disk. */
const TOLERANCE_MS = 500;
/** After a reboot, the reference's time is the earliest that it can be, so it must not grow stale. */
const REFRESH_MS = 600_000;

const UNITS = [
  ["days", DAY_MS],
  ["hours", 3_600_000],
  ["minutes", 60_000],
  ["seconds", 1000],
] as const;

function clockFault(skewMs: number, isStanding: boolean): string | undefined {
  const sizeMs = Math.abs(skewMs);
  if (sizeMs < (isStanding ? MAX_SKEW_MS / 2 : MAX_SKEW_MS)) return undefined;
  const [unit, unitMs] = UNITS.find(([, ms]) => sizeMs >= 2 * ms) ?? UNITS[3];
  const error = `${Math.round(sizeMs / unitMs)} ${unit} ${skewMs < 0 ? "behind" : "ahead of"} the centre's`;
  return `The site's clock is wrong: it is ${error}. Its schedule follows the centre's time meanwhile, but its footage bears the wrong time. Set the clock, give it NTP and check its battery.`;
}

/** The reference to store in place of the stored one, if that is out of date. `centreMs` is the centre's time now. */
function nextReference(
  stored: TimeReference | undefined,
  centreMs: number,
  until: string | undefined,
  local: LocalClocks,
): TimeReference | undefined {
  const monotonicMs = local.monotonicMs();
  const skewMs = local.wallMs() - centreMs;
  const last = stored && isOfThisBoot(stored, local) ? stored : undefined;
  const isSameWindow = last !== undefined && last.window?.until === until;
  if (isSameWindow && monotonicMs - last.monotonicMs < REFRESH_MS) {
    const errorsMs = [skewMs - last.skewMs, centreMs - monotonicMs - (last.centreMs - last.monotonicMs)];
    if (errorsMs.every((errorMs) => Math.abs(errorMs) < TOLERANCE_MS)) return undefined;
  }
  const opened = until === undefined ? undefined : { until, endsAtMs: monotonicMs + Date.parse(until) - centreMs };
  const window = isSameWindow ? last.window : opened;
  return { boot: local.boot, monotonicMs, centreMs, skewMs, ...(window && { window }) };
}

/** Shares the centre's time with the site's services, and raises `equipment` while the site's own clock is wrong. */
export async function monitorClock(
  { log, signal, onStop }: Pick<Service, "log" | "signal" | "onStop">,
  { settings, reporter }: Pick<SiteContext, "settings" | "reporter">,
  clock: CentreClock,
  local: LocalClocks,
): Promise<void> {
  /** The centre's time, if it was measured in this boot. A guess must neither be stored nor raise an alarm. */
  const measuredMs = (): number | undefined => {
    if (clock.skewMs !== undefined) return local.wallMs() - clock.skewMs;
    const stored = settings.timeReference();
    return stored && isOfThisBoot(stored, local) ? centreTimeMs(stored, local) : undefined;
  };

  const wrongClock = await reporter("equipment", CLOCK_SOURCE);
  onStop(
    every(1000, () => {
      const centreMs = measuredMs();
      if (centreMs === undefined) return;
      wrongClock.report(clockFault(local.wallMs() - centreMs, wrongClock.isStanding));
    }),
  );

  async function storeReference(): Promise<void> {
    const centreMs = measuredMs();
    if (centreMs === undefined) return;
    const next = nextReference(settings.timeReference(), centreMs, settings.site().maintenance?.until, local);
    if (next) await settings.setTimeReference(next);
  }
  void repeat(storeReference, { what: "store the centre's time", everyMs: 500, signal, log });
}
