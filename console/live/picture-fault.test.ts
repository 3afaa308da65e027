import { expect, test } from "vitest";
import { pictureFaultOf } from "./picture-fault.ts";

function after(ageMs: number, cameraFps: number, arrivingFps = cameraFps) {
  const liveState = { picture: { arrivedAtMs: 0, fps: arrivingFps } };
  const camera = { online: true, fps: cameraFps };
  return pictureFaultOf({ isDisconnected: false, site: { online: true }, camera, liveState, nowMs: ageMs })?.title;
}

test("a picture goes stale after four seconds", () => {
  expect([after(3900, 5), after(4100, 5), after(4100, 0)]).toEqual([undefined, "Stale picture", "Stale picture"]);
});

test("a slow camera, or a slow link, is given time for two and a half pictures", () => {
  expect([after(120_000, 0.02), after(130_000, 0.02)]).toEqual([undefined, "Stale picture"]);
  expect([after(12_000, 5, 0.2), after(13_000, 5, 0.2)]).toEqual([undefined, "Stale picture"]);
});
