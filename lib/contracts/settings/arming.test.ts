import { expect, test } from "vitest";
import { armingOfSite } from "./arming.ts";
import { siteSettings } from "./site.ts";

const armingAt = (settings, time, timezone = "Europe/Lisbon") =>
  armingOfSite(siteSettings.parse(settings), timezone, Date.parse(time));

const nights = { schedule: [{ days: ["fri", "sun"], from: "18:00", to: "07:00" }] };

test("with no schedule, a site is always armed", () => {
  expect(armingAt({}, "2026-01-07T12:00:00Z")).toBe("armed");
});

test.each([
  ["2026-01-09T17:59:00Z", "disarmed"],
  ["2026-01-09T18:00:00Z", "armed"],
  ["2026-01-10T06:59:00Z", "armed"],
  ["2026-01-10T07:00:00Z", "disarmed"],
  ["2026-01-10T23:00:00Z", "disarmed"],
  ["2026-01-12T03:00:00Z", "armed"],
])("a night runs past midnight, and past the end of the week: %s is %s", (time, arming) => {
  expect(armingAt(nights, time)).toBe(arming);
});

test("the hours are in the site's local time, in summer too", () => {
  expect(armingAt(nights, "2026-07-10T17:00:00Z")).toBe("armed");
  expect(armingAt(nights, "2026-07-10T17:00:00Z", "America/Sao_Paulo")).toBe("disarmed");
});

test("a maintenance window ends by itself", () => {
  const settings = { maintenance: { until: "2026-01-07T16:00:00-03:00" } };
  expect(armingAt(settings, "2026-01-07T18:59:59Z")).toBe("maintenance");
  expect(armingAt(settings, "2026-01-07T19:00:00Z")).toBe("armed");
});
