import { expect, test } from "vitest";
import { cameraSettings } from "#lib/contracts/settings/camera";
import { Adjustments } from "#proto/frame";
import { adjustmentsFor, controlsOf } from "./desired-state.ts";

const controls = (settings: object, exposure?: number) => controlsOf(cameraSettings.parse(settings), exposure);

test("a frame carries nothing while the settings are neutral", () => {
  expect(adjustmentsFor(controls({ fps: 2 }), [], false)).toBeUndefined();
});

test("capture is left what the device does not apply", () => {
  const wanted = controls({ brightness: 70, contrast: 40, zoom: 2, flip: "vertical", size: "160x120" });
  expect(adjustmentsFor(wanted, ["brightness", "zoom"], true)).toEqual(
    Adjustments.create({ contrast: -10, upsideDown: true, width: 160, height: 120, invert: true }),
  );
});

test("automatic exposure overrides the brightness only while it is on", () => {
  expect(controls({ brightness: 70, autoExposure: true }, 20).brightness).toBe(20);
  expect(controls({ brightness: 70 }, 20).brightness).toBe(70);
});
