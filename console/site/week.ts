import type { Period } from "../api/types.ts";

export type Day = Period["days"][number];

export const DAYS: Day[] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

export const MINUTES_PER_DAY = 24 * 60;

export const nameOfDay = (day: Day): string => day.charAt(0).toUpperCase() + day.slice(1);

/** Both ends are in minutes from midnight. */
export type MinuteRange = { from: number; to: number };

function minuteOfDay(time: string): number {
  const [hours, minutes] = time.split(":");
  return Number(hours) * 60 + Number(minutes);
}

/** Returns the armed ranges of one day, including what runs over from the night before. */
export function armedOn(day: Day, schedule: Period[]): MinuteRange[] {
  if (schedule.length === 0) return [{ from: 0, to: MINUTES_PER_DAY }];
  const ranges = schedule.flatMap(({ days, ...period }) => {
    const [from, end] = [minuteOfDay(period.from), minuteOfDay(period.to)];
    const to = end > from ? end : end + MINUTES_PER_DAY;
    return days.map((first) => {
      const earlier = ((DAYS.indexOf(day) - DAYS.indexOf(first) + DAYS.length) % DAYS.length) * MINUTES_PER_DAY;
      return { from: Math.max(0, from - earlier), to: Math.min(MINUTES_PER_DAY, to - earlier) };
    });
  });
  return ranges.filter(({ from, to }) => to > from);
}
