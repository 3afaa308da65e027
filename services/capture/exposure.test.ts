import fc from "fast-check";
import { expect, test } from "vitest";
import { AutoExposure } from "./exposure.ts";

/** Runs the loop on a camera whose response and delay the policy does not know. Gives the times of its steps. */
function simulate({ light, stepsPerDoubling = 25, lagFrames = 1, fps = 5, seconds = 300 }) {
  const exposure = new AutoExposure(50);
  const pending = Array(lagFrames).fill(50);
  const stepsAtS = [];
  let level = 0;
  for (let frame = 0; frame < seconds * fps; frame++) {
    const atS = frame / fps;
    level = Math.min(255, light(atS) * 2 ** ((Math.round(pending.shift()) - 50) / stepsPerDoubling));
    if (exposure.observe(level, atS * 1000)) stepsAtS.push(atS);
    pending.push(exposure.brightness);
  }
  return { level, stepsAtS, brightness: exposure.brightness };
}

test("it settles near mid-grey and stays there, whatever the light and the camera", () => {
  const camera = fc.record({
    start: fc.integer({ min: 30, max: 400 }),
    stepsPerDoubling: fc.integer({ min: 6, max: 25 }),
    lagFrames: fc.integer({ min: 1, max: 4 }),
    fps: fc.constantFrom(0.5, 1, 5, 25),
  });
  fc.assert(
    fc.property(camera, ({ start, ...rest }) => {
      const { level, stepsAtS } = simulate({ ...rest, light: (atS) => start * (1 + 0.03 * Math.sin(atS * 7)) });
      expect(Math.abs(level - 115)).toBeLessThan(40);
      expect(stepsAtS.at(-1) ?? 0).toBeLessThan(150);
    }),
    { numRuns: 300 },
  );
});

test("light that wanders within the dead band, and a flash, change nothing", () => {
  expect(simulate({ light: (atS) => 115 + 28 * Math.sin(atS) }).stepsAtS).toEqual([]);
  expect(simulate({ light: (atS) => (atS % 10 < 1.5 ? 255 : 115) }).stepsAtS).toEqual([]);
});

test("in the dark it stops at the end of the scale, and comes back with the light", () => {
  expect(simulate({ light: () => 2 }).brightness).toBe(100);
  expect(Math.abs(simulate({ light: (atS) => (atS < 100 ? 2 : 120) }).level - 115)).toBeLessThanOrEqual(12);
});
