import { expect, test } from "vitest";
import { CaptureClock } from "./capture-clock.ts";

type Camera = {
  seconds?: number;
  stepMs?: number;
  /** The camera's timestamp and the time of arrival, for a frame that was truly captured at `atMs`. */
  stamp?(atMs: number): number;
  arrive?(atMs: number): number;
  queueMs?(nowMs: number): number;
};

/** How wrong each frame's capture time is, and how far its presentation time is from the true one. */
function film({
  seconds = 60,
  stepMs = 40,
  stamp = (atMs) => atMs,
  arrive = (atMs) => atMs,
  queueMs = () => 0,
}: Camera) {
  let nowMs = 0;
  const clock = new CaptureClock(90_000, () => queueMs(nowMs));
  const frames = [];
  const held = [];
  for (let atMs = 0; atMs < seconds * 1000; atMs += stepMs) {
    nowMs = arrive(atMs);
    held.push({ atMs, ptsMs: clock.observe(Math.round(stamp(atMs) * 90 + 4e9) >>> 0, nowMs) });
    if (!clock.isSettled) continue;
    frames.push(
      ...held
        .splice(0)
        .map(({ atMs, ptsMs }) => ({ atMs, errorMs: clock.capturedAt(ptsMs) - atMs, driftMs: ptsMs - atMs })),
    );
  }
  const worst = (key, fromMs = 0) =>
    frames.reduce((most, frame) => (frame.atMs < fromMs ? most : Math.max(most, Math.abs(frame[key]))), 0);
  return { clock, worst };
}

test.each<[string, Camera]>([
  ["a burst after a stall", { arrive: (atMs) => (atMs > 10_000 && atMs < 18_000 ? 18_000 : atMs) }],
  ["stored frames sent at the start", { arrive: (atMs) => Math.max(atMs, 4000) }],
  ["a clock that is 100 ppm slow, for an hour", { seconds: 3600, stamp: (atMs) => atMs * 0.9999 }],
  ["a clock that is 100 ppm fast, for an hour", { seconds: 3600, stamp: (atMs) => atMs * 1.0001 }],
  ["a picture every 3 s", { stepMs: 3000 }],
  ["timestamps that jump ahead", { stamp: (atMs) => atMs + (atMs > 10_000 ? 3_600_000 : 0) }],
  ["timestamps that jump back", { stamp: (atMs) => atMs % 10_000 }],
  ["timestamps that never change", { stamp: () => 0 }],
])("times stay true through %s", (_, camera) => {
  const { worst } = film(camera);
  expect(worst("errorMs")).toBeLessThan(130);
  if (!camera.seconds) expect(worst("driftMs")).toBeLessThan(130);
});

test("a link that cannot keep up leaves the times true, and shows as a delay", () => {
  const { clock, worst } = film({ seconds: 20, arrive: (atMs) => 2 * atMs, queueMs: (nowMs) => nowMs / 2 });
  expect(worst("errorMs")).toBeLessThan(100);
  expect(clock.delayMs).toBeGreaterThan(15_000);
});

test.each<[string, Camera]>([
  ["stands still for 5 s", { stamp: (atMs) => (atMs < 10_000 ? atMs : Math.max(atMs - 5000, 9900 + atMs / 100)) }],
  ["runs at half speed", { stamp: (atMs) => atMs / 2 }],
  ["runs at twice the speed", { stamp: (atMs) => atMs * 2 }],
])("a clock that %s is soon corrected", (_, camera) => {
  expect(film(camera).worst("errorMs", 30_000)).toBeLessThan(130);
});

test("B-frames keep their places, even at a frame a second", () => {
  const clock = new CaptureClock(90_000, () => 0);
  const order = [0, 3, 1, 2, 6, 4, 5, 9, 7, 8];
  const times = order.map((second, index) => clock.observe(second * 90_000, 1000 * index));
  expect(times).toEqual(order.map((second) => second * 1000));
});
