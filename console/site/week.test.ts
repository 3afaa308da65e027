import fc from "fast-check";
import { expect, test } from "vitest";
import { armingOfSite } from "#lib/contracts/settings/arming";
import { armedOn, DAYS, MINUTES_PER_DAY } from "./week.ts";

const MONDAY_MS = Date.parse("2026-12-21T00:00Z");

const time = fc.constantFrom("0:00", "06:30", "8:00", "18:00", "23:59", "24:00");
const period = fc.record({ days: fc.subarray(DAYS, { minLength: 1 }), from: time, to: time });

test("the week that is drawn is the week in which the site is armed", () => {
  fc.assert(
    fc.property(fc.array(period, { maxLength: 3 }), fc.nat(6), fc.nat(MINUTES_PER_DAY - 1), (schedule, day, minute) => {
      const isDrawn = armedOn(DAYS[day], schedule).some(({ from, to }) => minute >= from && minute < to);
      const arming = armingOfSite({ schedule }, "UTC", MONDAY_MS + (day * MINUTES_PER_DAY + minute) * 60_000);
      expect(isDrawn).toBe(arming === "armed");
    }),
    { numRuns: 1000 },
  );
});
