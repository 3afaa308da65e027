import { expect, test } from "vitest";
import { Condition } from "#proto/condition";
import { CentreClock } from "./centre-clock.ts";

const TRUE_ORIGIN_MS = Date.UTC(2026, 5, 1);

function startSite(wallOriginMs: number) {
  const site = { wallOriginMs, upMs: 0 };
  const clock = new CentreClock({
    boot: "b",
    wallMs: () => site.wallOriginMs + site.upMs,
    monotonicMs: () => site.upMs,
  });
  function roundTrip(thereMs: number, backMs: number) {
    const askedAtMs = site.upMs;
    site.upMs += thereMs + backMs;
    clock.measure(TRUE_ORIGIN_MS + askedAtMs + thereMs, askedAtMs);
  }
  const event = () => [Condition.create({ raisedAtMs: site.wallOriginMs + site.upMs }), clock.stamp()] as const;
  return { site, clock, roundTrip, event };
}

test("an event from before the link returned has its true time, though the site woke in 1970 and was then set right", () => {
  const { site, clock, roundTrip, event } = startSite(0);
  site.upMs = 5000;
  const early = event();
  site.upMs = 600_000;
  site.wallOriginMs = TRUE_ORIGIN_MS;
  roundTrip(50, 50);
  expect(clock.skewMs).toBe(0);
  expect(clock.toCentreTime(...early).raisedAtMs).toBe(TRUE_ORIGIN_MS + 5000);
});

test("a clock that is nearly right is left alone, and a stalled round trip is not taken for skew", () => {
  const { clock, roundTrip, event } = startSite(TRUE_ORIGIN_MS + 300);
  roundTrip(20, 20);
  roundTrip(4900, 20);
  const [condition, stamp] = event();
  expect(clock.skewMs).toBe(300);
  expect(clock.toCentreTime(condition, stamp)).toEqual(condition);
});
