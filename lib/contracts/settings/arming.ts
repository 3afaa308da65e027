import { type Period, type SiteSettings, weekdays } from "./site.ts";

/** In `maintenance` an armed camera detects and records, but its conditions are muted. */
export type Arming = "armed" | "disarmed" | "maintenance";

const MINUTES_PER_DAY = 24 * 60;
const MINUTES_PER_WEEK = 7 * MINUTES_PER_DAY;

export function armingOfSite({ schedule, maintenance }: SiteSettings, timezone: string, nowMs: number): Arming {
  if (maintenance && nowMs < Date.parse(maintenance.until)) return "maintenance";
  if (schedule.length === 0) return "armed";
  const minute = minuteOfWeek(nowMs, timezone);
  return schedule.some((period) => covers(period, minute)) ? "armed" : "disarmed";
}

function covers({ days, from, to }: Period, minute: number): boolean {
  const span = minuteOfDay(to) - minuteOfDay(from);
  const length = span > 0 ? span : span + MINUTES_PER_DAY;
  return days.some((day) => {
    const start = weekdays.indexOf(day) * MINUTES_PER_DAY + minuteOfDay(from);
    return (minute - start + MINUTES_PER_WEEK) % MINUTES_PER_WEEK < length;
  });
}

function minuteOfDay(time: string): number {
  const [hours, minutes] = time.split(":");
  return Number(hours) * 60 + Number(minutes);
}

const formatters = new Map<string, Intl.DateTimeFormat>();

/** Uses the site's local time, so that a schedule keeps its hours when summer time begins or ends. */
function minuteOfWeek(nowMs: number, timeZone: string): number {
  const formatter =
    formatters.get(timeZone) ??
    new Intl.DateTimeFormat("en", { timeZone, weekday: "short", hour: "numeric", minute: "numeric", hourCycle: "h23" });
  formatters.set(timeZone, formatter);
  const { weekday, hour, minute } = Object.fromEntries(
    formatter.formatToParts(nowMs).map(({ type, value }) => [type, value]),
  );
  const day = (weekdays as readonly string[]).indexOf(String(weekday).toLowerCase());
  return day * MINUTES_PER_DAY + minuteOfDay(`${hour}:${minute}`);
}
