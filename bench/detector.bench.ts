// Loaded by Node.js itself, like the detector: the test runner's own modules make every imported name a slow call.
import { tsImport } from "tsx/esm/api";
import { test } from "vitest";
import { reducePicture } from "#lib/media/reduce";
import { Detector } from "#services/detector/detector";
import { kernel, planes } from "#services/detector/kernel";
import { createRoom } from "#simulator/room";
import { percentile, report } from "./report.ts";

const FRAMES = 150;

const renderFrames = (room) => {
  const scene = createRoom(room);
  return Array.from({ length: FRAMES }, (_, index) => scene.render(200 * index));
};

/** The median CPU time of a frame, over rounds that follow as many for warming up. */
function microsecondsOf(round: () => void, rounds: number): number {
  const times = Array.from({ length: 2 * rounds }, () => {
    const before = process.cpuUsage();
    round();
    const { user, system } = process.cpuUsage(before);
    return (user + system) / FRAMES;
  });
  return percentile(times.slice(rounds), 0.5);
}

const visits = [{ startMs: 5000, durationMs: 20_000 }];

test.each([
  ["an empty room", { visits: [] }],
  ["a visit", { visits }],
  ["a visit in the dark", { visits, disturbances: [{ kind: "darkNoise", strength: 0.5 }] }],
  ["a visit on a shaking mount", { visits, disturbances: [{ kind: "shake" }] }],
])("a 320x240 frame of %s", (name, room) => {
  const pictures = renderFrames(room);
  const round = () => {
    const detector = new Detector();
    for (const [index, picture] of pictures.entries())
      detector.analyse({ pixels: reducePicture(picture).pixels, atMs: 200 * index });
  };
  report(`Reducing and analysing a frame of ${name}`, microsecondsOf(round, 40), { unit: "µs", atMost: 80 });
});

test("the kernel against the plain reference", async () => {
  const light = await tsImport("../testing/detector/reference-illumination.ts", import.meta.url);
  const changes = await tsImport("../testing/detector/reference-foreground.ts", import.meta.url);
  const inputs = renderFrames({ visits }).map((picture) => reducePicture(picture).pixels);
  const update = {
    elapsedTenths: 2,
    settleTenths: 50,
    rate: 0.06,
    foregroundRate: 0.01,
    varianceRate: 0.1,
    varianceDecay: 0.99,
    noise: 3,
  };

  const simdUs = microsecondsOf(() => {
    planes.model.fill(0);
    planes.background.set(inputs[0]);
    for (const input of inputs) {
      planes.input.set(input);
      kernel.loadPicture(false);
      kernel.alignmentError(0, 0, 1);
      kernel.lucasKanadeStep();
      kernel.estimateRowGains();
      kernel.estimateGlobalGain();
      kernel.estimateNoise();
      kernel.skipDenoising();
      kernel.boundChanges(3, 0.15);
      kernel.markForeground(4, 3, 7, 5);
      kernel.findRuns(0);
      kernel.countStillTime(update.elapsedTenths, update.settleTenths);
      kernel.learn(update.rate, update.foregroundRate, update.varianceRate, update.varianceDecay, update.noise);
    }
  }, 20);
  const plainUs = microsecondsOf(() => {
    const plain = light.createPlanes();
    plain.background.set(inputs[0]);
    for (const input of inputs) {
      light.loadPicture(plain, input, false);
      light.alignmentError(plain, 0, 0, 1);
      light.lucasKanadeStep(plain);
      light.estimateRowGains(plain);
      light.estimateGlobalGain(plain);
      light.estimateNoise(plain);
      plain.filtered.set(plain.picture);
      changes.boundChanges(plain, 3, 0.15);
      changes.markForeground(plain, 4, 3, 7, 5);
      changes.findRuns(plain, 0);
      changes.learn(plain, update);
    }
  }, 5);
  report("The SIMD kernel", simdUs, { unit: "µs" });
  report("The plain reference", plainUs, { unit: "µs" });
  report("The kernel's speed, in times the reference's", plainUs / simdUs, { atLeast: 4 });
});
