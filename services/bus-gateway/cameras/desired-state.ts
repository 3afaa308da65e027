import { isDeepStrictEqual } from "node:util";
import type { Control, Controls } from "#devices/driver";
import type { CameraSettings } from "#lib/contracts/settings/camera";
import { monotonicMs } from "#lib/platform/time";
import type { CameraContext } from "#lib/site/camera";
import { Adjustments } from "#proto/frame";

const NEUTRAL_LEVEL = 50;

export function controlsOf(settings: CameraSettings, exposure: number | undefined): Controls {
  const { contrast, offset, size, zoom, flip, rotate, fps } = settings;
  const brightness = settings.autoExposure ? (exposure ?? settings.brightness) : settings.brightness;
  return { brightness, contrast, offset, size, zoom, flip, rotate, fps };
}

/**
 * The picture settings that the device does not apply, for capture to apply in software. Undefined if there are none.
 */
export function adjustmentsFor(
  controls: Controls,
  inDevice: readonly Control[],
  invert: boolean,
): Adjustments | undefined {
  const unapplied = <Name extends Control>(name: Name): Controls[Name] | undefined =>
    inDevice.includes(name) ? undefined : controls[name];
  const level = (name: "brightness" | "contrast" | "offset"): number =>
    Math.round(unapplied(name) ?? NEUTRAL_LEVEL) - NEUTRAL_LEVEL;
  const [zoom = 1, flip] = [unapplied("zoom"), unapplied("flip")];
  const [width = 0, height = 0] = unapplied("size")?.split("x").map(Number) ?? [];
  const adjustments = Adjustments.create({
    brightness: level("brightness"),
    contrast: level("contrast"),
    offset: level("offset"),
    zoom: zoom > 1 ? zoom : 0,
    mirror: flip === "horizontal" || flip === "both",
    upsideDown: flip === "vertical" || flip === "both",
    invert,
    rotate: controls.rotate || undefined,
    width,
    height,
  });
  return Object.values(adjustments).some(Boolean) ? adjustments : undefined;
}

/** An idle camera is read often enough to detect tampering, and video loss within the time allowed for it. */
const IDLE_INTERVAL_MS = 3000;
/** This is shorter than any real camera's interval. It keeps a faulty one from flooding the bus. */
export const MIN_INTERVAL_MS = 1000 / 60;

export function wantedIntervalMs(fps: number | undefined, isNeeded: boolean): number {
  return Math.max(fps ? 1000 / fps : MIN_INTERVAL_MS, isNeeded ? 0 : IDLE_INTERVAL_MS);
}

/**
 * A leaky-bucket rate limiter. A frame may come a little before its slot, so that a camera that runs at exactly the
 * wanted rate loses nothing to jitter.
 */
export class FrameRateLimiter {
  intervalMs = 0;
  #lastSlotMs = -Infinity;

  /** The earliest time at which a frame is taken. */
  get dueAtMs(): number {
    const slackMs = Math.min(500, Math.max(this.intervalMs * 0.75, 100));
    return this.#lastSlotMs + this.intervalMs - slackMs;
  }

  /** Unlike setting `intervalMs`, this does not delay the next frame on account of earlier ones that came early. */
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

/**
 * The picture settings and frame rate that one camera should have. They are derived from its settings, its arming, and
 * the `demand` and `exposure` control subjects. The driver follows them through its Feed.
 */
export class DesiredCameraState {
  readonly rateLimiter = new FrameRateLimiter();
  readonly listeners = new Set<() => void>();
  controls: Controls;
  readonly #camera: Pick<CameraContext, "settings" | "arming">;
  #exposure: number | undefined;
  #demandedUntilMs = 0;

  constructor(camera: Pick<CameraContext, "settings" | "arming">) {
    this.#camera = camera;
    this.controls = controlsOf(camera.settings(), undefined);
    this.update();
  }

  demandFullRate(forMs: number): void {
    this.#demandedUntilMs = Math.max(this.#demandedUntilMs, monotonicMs() + Math.min(forMs, MAX_DEMAND_MS));
    this.update();
  }

  setExposure(brightness: number): void {
    if (Number.isFinite(brightness)) this.#exposure = Math.min(100, Math.max(0, brightness));
    this.update();
  }

  /** Recomputes the state. Call it when the settings change, and periodically, since schedules and demands expire. */
  update(): void {
    const nowMs = monotonicMs();
    const settings = this.#camera.settings();
    if (!settings.autoExposure) this.#exposure = undefined;
    const controls = controlsOf(settings, this.#exposure);
    const isNeeded = this.#camera.arming() !== "disarmed" || nowMs < this.#demandedUntilMs;
    const intervalMs = wantedIntervalMs(settings.fps, isNeeded);

    const isSamePicture = isDeepStrictEqual(controls, this.controls);
    if (isSamePicture && intervalMs === this.rateLimiter.intervalMs) return;
    if (!isSamePicture) this.controls = controls;
    this.rateLimiter.change(intervalMs, nowMs);
    for (const listener of [...this.listeners]) listener();
  }

  /** Resolves when the next frame is wanted, or the signal aborts. */
  async untilDue(signal: AbortSignal): Promise<void> {
    while (!signal.aborted && monotonicMs() < this.rateLimiter.dueAtMs) {
      await new Promise<void>((resolve) => {
        const wake = (): void => {
          clearTimeout(timer);
          this.listeners.delete(wake);
          signal.removeEventListener("abort", wake);
          resolve();
        };
        const timer = setTimeout(wake, Math.ceil(this.rateLimiter.dueAtMs - monotonicMs()));
        this.listeners.add(wake);
        signal.addEventListener("abort", wake);
      });
    }
  }
}
