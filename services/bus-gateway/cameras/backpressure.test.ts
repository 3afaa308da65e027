import { expect, test } from "vitest";
import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { captureDelay, frames } from "#lib/contracts/subjects/devices";
import { roomPicture } from "#testing/pictures";
import { startRig } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { start } from "../main.ts";
import { nextIntervalMs } from "./frame-publisher.ts";

test.each([3, 8, 20])("cameras at 30 frames a second settle near the %i that the machine carries", (capacityFps) => {
  let intervalMs = 0;
  let delayMs = 0;
  const settled = [];
  for (let quarter = 0; quarter < 400; quarter++) {
    const fps = Math.min(30, 1000 / intervalMs);
    // Past half a second, capture sheds.
    delayMs = Math.min(500, Math.max(0, delayMs + 250 * (fps / capacityFps - 1)));
    intervalMs = nextIntervalMs(intervalMs, delayMs);
    if (quarter >= 40) settled.push({ fps, delayMs });
  }
  const meanFps = settled.reduce((sum, { fps }) => sum + fps, 0) / settled.length;
  expect(meanFps).toBeGreaterThan(0.7 * capacityFps);
  expect(Math.max(...settled.map((moment) => moment.delayMs))).toBeLessThan(400);
});

test("one hiccup holds no camera back, and is soon forgotten", () => {
  const afterHiccup = nextIntervalMs(0, 5000);
  expect(afterHiccup).toBeLessThan(1000 / 30);
  expect(nextIntervalMs(afterHiccup, 0)).toBe(0);
});

test("while capture is behind, frames are shed before the bus, counted, and leave no gap in the sequence", async () => {
  const room = roomPicture(64, 48);
  const camera = await startMjpegCamera({ scene: { render: () => room }, fps: 20 });
  cleanUpLater(camera.stop);
  const { bus, run } = await startRig({
    site: { id: "s1", cameras: { door: { driver: "mjpeg", url: camera.url, freezeSeconds: 0 } } },
  });
  const sequences = [];
  bus.subscribe(frames, { site: "s1" }, ({ sequence }) => sequences.push(sequence));
  bus.serve(captureDelay, { site: "s1" }, () => ({ waitMs: 500 }));
  await bus.connection.flush();
  const { metrics } = await run("bus-gateway", start);

  await expect.poll(() => metrics.metrics()).toMatch(/vigia_frames_dropped_total\{.*reason="overload"\} \d\d/);
  expect(sequences).toEqual(sequences.map((_, index) => index + 1));
});
