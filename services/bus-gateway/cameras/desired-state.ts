import { isDeepStrictEqual } from "node:util";
import type { Controls } from "#devices/driver";
import { monotonicMs } from "#lib/platform/time";
import type { Camera } from "#lib/site/camera";
import { controlsOf } from "./adjustments.ts";
import { FrameRateLimiter, wantedIntervalMs } from "./frame-rate.ts";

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
