import { isDeepStrictEqual } from "node:util";
import type { Control, Controls } from "#devices/driver";
import type { CameraSettings } from "#lib/contracts/settings/camera";
import { monotonicMs } from "#lib/platform/time";
import type { Camera } from "#lib/site/camera";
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

/** Often enough to notice a dead camera within the time allowed for video loss, and to see tampering. */
const IDLE_INTERVAL_MS = 3000;
/** Shorter than any real camera's; it keeps a runaway one from flooding the bus. */
export const MIN_INTERVAL_MS = 1000 / 60;

export function wantedIntervalMs(fps: number | undefined, isNeeded: boolean): number {
  return Math.max(fps ? 1000 / fps : MIN_INTERVAL_MS, isNeeded ? 0 : IDLE_INTERVAL_MS);
}

/**
 * Holds frames to an average interval. A frame may come a little before its slot, so that a camera
 * that runs at just the wanted rate loses nothing to jitter.
 */
export class FrameRateLimiter {
  intervalMs = 0;
  #lastSlotMs = -Infinity;

  /** The earliest time at which a frame is taken. */
  get dueAtMs(): number {
    const slackMs = Math.min(500, Math.max(this.intervalMs * 0.75, 100));
    return this.#lastSlotMs + this.intervalMs - slackMs;
  }

  /** Unlike setting `intervalMs`, it forgives frames that came early. */
  change(intervalMs: number, nowMs: number): void {
    this.intervalMs = intervalMs;
    this.#lastSlotMs = Math.min(this.#lastSlotMs, nowMs);
  }

  /** Whether a frame that comes now is taken. */
  take(nowMs: number): boolean {
    if (nowMs < this.dueAtMs) return false;
    this.#lastSlotMs = Math.max(this.#lastSlotMs + this.intervalMs, nowMs);
    return true;
  }
}

const MAX_DEMAND_MS = 5 * 60_000;

/** What the rest of the system wants of one camera: which picture, and how often. */
export class DesiredCameraState {
  readonly pace = new FrameRateLimiter();
  readonly listeners = new Set<() => void>();
  controls: Controls;
  readonly #camera: Pick<Camera, "settings" | "arming">;
  #exposure: number | undefined;
  #demandedUntilMs = 0;

  constructor(camera: Pick<Camera, "settings" | "arming">) {
    this.#camera = camera;
    this.controls = controlsOf(camera.settings(), undefined);
    this.review();
  }

  demand(forMs: number): void {
    this.#demandedUntilMs = Math.max(this.#demandedUntilMs, monotonicMs() + Math.min(forMs, MAX_DEMAND_MS));
    this.review();
  }

  expose(brightness: number): void {
    if (Number.isFinite(brightness)) this.#exposure = Math.min(100, Math.max(0, brightness));
    this.review();
  }

  /** Call it when the settings change, and now and then, since schedules and demands lapse. */
  review(): void {
    const nowMs = monotonicMs();
    const settings = this.#camera.settings();
    if (!settings.autoExposure) this.#exposure = undefined;
    const controls = controlsOf(settings, this.#exposure);
    const isNeeded = this.#camera.arming() !== "disarmed" || nowMs < this.#demandedUntilMs;
    const intervalMs = wantedIntervalMs(settings.fps, isNeeded);

    const isSamePicture = isDeepStrictEqual(controls, this.controls);
    if (isSamePicture && intervalMs === this.pace.intervalMs) return;
    if (!isSamePicture) this.controls = controls;
    this.pace.change(intervalMs, nowMs);
    for (const listener of [...this.listeners]) listener();
  }

  /** Resolves when the next frame is wanted, or the signal aborts. */
  async untilDue(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && monotonicMs() < this.pace.dueAtMs) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          this.listeners.delete(wake);
          signal.removeEventListener("abort", wake);
          resolve();
        };
        const timer = setTimeout(wake, Math.ceil(this.pace.dueAtMs - monotonicMs()));
        this.listeners.add(wake);
        signal.addEventListener("abort", wake);
      });
    }
  }
}
