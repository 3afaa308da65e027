import { type Period, type SiteSettings, weekdays } from "./site.ts";

/** In `maintenance` an armed camera detects and records, but its conditions are muted. */
export type Arming = "armed" | "disarmed" | "maintenance";

const MINUTES_A_DAY = 24 * 60;
const MINUTES_A_WEEK = 7 * MINUTES_A_DAY;

export function armingOfSite({ schedule, maintenance }: SiteSettings, timezone: string, nowMs: number): Arming {
  if (maintenance && nowMs < Date.parse(maintenance.until)) return "maintenance";
  if (schedule.length === 0) return "armed";
  const minute = minuteOfWeek(nowMs, timezone);
  return schedule.some((period) => covers(period, minute)) ? "armed" : "disarmed";
}

function covers({ days, from, to }: Period, minute: number): boolean {
  const span = minuteOfDay(to) - minuteOfDay(from);
  const length = span > 0 ? span : span + MINUTES_A_DAY;
  return days.some((day) => {
    const start = weekdays.indexOf(day) * MINUTES_A_DAY + minuteOfDay(from);
    return (minute - start + MINUTES_A_WEEK) % MINUTES_A_WEEK < length;
  });
}

function minuteOfDay(time: string): number {
  const [hours, minutes] = time.split(":");
  return Number(hours) * 60 + Number(minutes);
}

const wallClocks = new Map<string, Intl.DateTimeFormat>();

/** By the clock on the site's wall, so that a schedule keeps its hours when summer time begins or ends. */
function minuteOfWeek(nowMs: number, timeZone: string): number {
  const clock =
    wallClocks.get(timeZone) ??
    new Intl.DateTimeFormat("en", { timeZone, weekday: "short", hour: "numeric", minute: "numeric", hourCycle: "h23" });
  wallClocks.set(timeZone, clock);
  const { weekday, hour, minute } = Object.fromEntries(
    clock.formatToParts(nowMs).map(({ type, value }) => [type, value]),
  );
  const day = (weekdays as readonly string[]).indexOf(String(weekday).toLowerCase());
  return day * MINUTES_A_DAY + minuteOfDay(`${hour}:${minute}`);
}
