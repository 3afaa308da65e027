import { expect, test } from "vitest";
import { DAY_MS } from "../platform/time.ts";
import { centreTimeMs, hasWindowElapsed } from "./site-time.ts";

const [NOON, HOUR, YEAR] = [Date.UTC(2026, 5, 1, 12), 3_600_000, 365 * DAY_MS];
const clocks = (boot: string, wallMs: number, upMs: number) => ({
  boot,
  wallMs: () => wallMs,
  monotonicMs: () => upMs,
});
const reference = (skewMs: number) => ({ boot: "a", monotonicMs: 1000, centreMs: NOON, skewMs });

test("within a boot, the wall clock does not count", () => {
  for (const wallMs of [0, NOON - YEAR, NOON + YEAR])
    expect(centreTimeMs(reference(0), clocks("a", wallMs, 6000))).toBe(NOON + 5000);
});

test.each([
  ["right", 0, NOON + HOUR, NOON + HOUR],
  ["as far behind as it was", -YEAR, NOON + HOUR - YEAR, NOON + HOUR],
  ["as far ahead as it was", YEAR, NOON + HOUR + YEAR, NOON + HOUR],
  ["no longer behind", -YEAR, NOON + HOUR, NOON + HOUR],
  ["no longer ahead", YEAR, NOON + HOUR, NOON + HOUR],
  ["back in 1970", 0, 30_000, undefined],
])("after a reboot, with a clock that is %s", (_, skewMs, wallMs, expected) => {
  expect(centreTimeMs(reference(skewMs), clocks("b", wallMs, 30_000))).toBe(expected);
});

test("a window ends when it has had its length, though the centre's clock was set back", () => {
  const setBack = { ...reference(0), centreMs: NOON - YEAR, window: { until: "then", endsAtMs: 6000 } };
  const hasElapsed = (until: string, upMs: number) => hasWindowElapsed(until, setBack, clocks("a", 0, upMs));
  expect([hasElapsed("then", 5999), hasElapsed("then", 6000), hasElapsed("later", 6000)]).toEqual([false, true, false]);
});
