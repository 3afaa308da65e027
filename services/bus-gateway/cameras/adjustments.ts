import type { Control, Controls } from "#devices/driver";
import type { CameraSettings } from "#lib/contracts/settings/camera";
import { Adjustments } from "#proto/frame";

const NEUTRAL_LEVEL = 50;

export function controlsOf(settings: CameraSettings, exposure: number | undefined): Controls {
  const { contrast, offset, size, zoom, flip, fps } = settings;
  const brightness = settings.autoExposure ? (exposure ?? settings.brightness) : settings.brightness;
  return { brightness, contrast, offset, size, zoom, flip, fps };
}

/** What is left for capture to do, if anything. */
export function adjustmentsFor(
  controls: Controls,
  inDevice: readonly Control[],
  invert: boolean,
): Adjustments | undefined {
  const left = <Name extends Control>(name: Name): Controls[Name] | undefined =>
    inDevice.includes(name) ? undefined : controls[name];
  const level = (name: "brightness" | "contrast" | "offset"): number =>
    Math.round(left(name) ?? NEUTRAL_LEVEL) - NEUTRAL_LEVEL;
  const [zoom = 1, flip] = [left("zoom"), left("flip")];
  const [width = 0, height = 0] = left("size")?.split("x").map(Number) ?? [];
  const adjustments = Adjustments.create({
    brightness: level("brightness"),
    contrast: level("contrast"),
    offset: level("offset"),
    zoom: zoom > 1 ? zoom : 0,
    mirror: flip === "horizontal" || flip === "both",
    upsideDown: flip === "vertical" || flip === "both",
    invert,
    width,
    height,
  });
  return Object.values(adjustments).some(Boolean) ? adjustments : undefined;
}
