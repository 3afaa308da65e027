// Automatic exposure changes the whole picture in steps, which the detector must not take for motion.
import { expect, test } from "vitest";
import { Codec } from "#proto/frame";
import { adjustmentsFor } from "#services/bus-gateway/cameras/desired-state";
import { AutoExposure, meanLevel } from "#services/capture/exposure";
import { reduceFrame } from "#services/capture/reduce-frame";
import { Detector } from "#services/detector/detector";
import { createRoom } from "#simulator/room";

function simulate(light, fps, visits = []) {
  const room = createRoom({ visits });
  const exposure = new AutoExposure(50);
  const detector = new Detector();
  const alarmsAtMs = [];
  let level = 0;
  for (let atMs = 0; atMs < 40_000; atMs += 1000 / fps) {
    const { width, height, pixels } = room.render(atMs);
    const data = new Uint8Array(Uint8ClampedArray.from(pixels, (grey) => grey * light).buffer);
    const adjustments = adjustmentsFor({ brightness: exposure.brightness }, [], false);
    const { reduced } = reduceFrame({ codec: Codec.GRAY8, width, height, data, adjustments });
    level = meanLevel(reduced.pixels);
    exposure.observe(level, atMs);
    const { isIntrusion, tampering } = detector.analyse({ pixels: reduced.pixels, atMs });
    if (isIntrusion || tampering) alarmsAtMs.push(atMs);
  }
  return { level, brightness: exposure.brightness, alarmsAtMs };
}

test.each([
  [0.3, 5],
  [0.3, 1],
  [1.8, 5],
])("a room lit at %d of the usual, at %i frames a second, is corrected with no alarm", (light, fps) => {
  const { level, brightness, alarmsAtMs } = simulate(light, fps);
  expect(Math.abs(brightness - 50)).toBeGreaterThan(10);
  expect(Math.abs(level - 115)).toBeLessThan(15);
  expect(alarmsAtMs).toEqual([]);
});

test("someone who walks in while exposure is adjusting is still detected", () => {
  const [firstAtMs] = simulate(0.3, 5, [{ startMs: 4000, durationMs: 10_000 }]).alarmsAtMs;
  expect(firstAtMs).toBeGreaterThan(4000);
  expect(firstAtMs).toBeLessThan(7000);
});
