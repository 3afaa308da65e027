import { expect, test } from "vitest";
import { seededRandom } from "#simulator/random";
import { FrameRateLimiter, wantedIntervalMs } from "./desired-state.ts";

function takenInAMinute(cameraFps: number, intervalMs: number) {
  const limiter = new FrameRateLimiter();
  limiter.change(intervalMs, 0);
  const arrivalsMs = Array.from(
    { length: 60 * cameraFps },
    (_, index) => ((index + 0.3 * seededRandom(index)) * 1000) / cameraFps,
  );
  return arrivalsMs.filter((atMs) => limiter.take(atMs)).length;
}

test("a camera at just the wanted rate loses nothing to jitter", () => {
  expect(takenInAMinute(5, wantedIntervalMs(5, true))).toBe(300);
});

test.each([
  [5, true, 300],
  [0.5, true, 30],
  [undefined, true, 1500],
  [5, false, 20],
  [0.1, false, 6],
])("of 25 frames a second, fps %s and needed %s take %i a minute", (fps, isNeeded, count) => {
  expect(Math.abs(takenInAMinute(25, wantedIntervalMs(fps, isNeeded)) - count)).toBeLessThanOrEqual(1);
});
