import { setMaxListeners } from "node:events";
import type { DeviceFrame, DeviceHost, Driver, Feed } from "#devices/driver";
import type { CameraConfig } from "#lib/contracts/config/devices";
import { messageOf } from "#lib/platform/errors";
import { backoffMs, pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { FreezeDetector } from "./freeze-detector.ts";
import type { CameraSource } from "./source.ts";

const WATCHDOG_MS = 10_000;
const STOP_TIMEOUT_MS = 5000;
/** An attempt that gave frames for this long was a success, so the back-off begins again. */
const STABLE_RUN_MS = 5000;

type LoadDriver = () => Promise<{ driver: Driver<CameraConfig> }>;

type Attempt = { ending: AbortController; startedMs: number; watchdogMs: number; firstFrameMs: number };

/** Supervises one camera's driver: restarts it with exponential back-off when it fails, times out or is reset. */
export class DriverSupervisor {
  readonly source: CameraSource;
  readonly #host: DeviceHost;
  readonly #config: CameraConfig;
  readonly #load: LoadDriver;
  readonly #freeze: FreezeDetector | undefined;
  #attempt: Attempt | undefined;
  #interruption = new AbortController();
  #isStopped = false;
  readonly #ended: Promise<void>;

  constructor(source: CameraSource, config: CameraConfig, host: DeviceHost, load: LoadDriver) {
    this.#host = host;
    this.source = source;
    this.#config = config;
    this.#load = load;
    // Only network and USB cameras have this key. A file, a still page or a sensor of few bits may validly repeat.
    if (config.freezeSeconds) this.#freeze = new FreezeDetector(config.freezeSeconds * 1000);
    source.freezeMs = this.#freeze?.limitMs;
    this.#ended = this.#keepRunning();
  }

  /** The watchdog. Call it about once a second. */
  checkProgress(nowMs: number): void {
    if (!this.#attempt) return;
    const { ending, startedMs, watchdogMs, firstFrameMs } = this.#attempt;
    const isStarting = this.source.lastFrameMs < startedMs;
    const limitMs = Math.max(watchdogMs, isStarting ? firstFrameMs : 0, 3 * this.source.status.frameIntervalMs);
    const sinceMs = Math.max(startedMs, this.source.lastFrameMs);
    if (nowMs - sinceMs <= limitMs) return;
    this.source.reportSilence(
      sinceMs,
      `No picture for ${Math.round(limitMs / 1000)} s. Check the camera's power and cable.`,
    );
    ending.abort();
  }

  reset(): void {
    this.#interruption.abort();
    this.#attempt?.ending.abort();
  }

  stop(): Promise<void> {
    this.#isStopped = true;
    this.reset();
    return this.#ended;
  }

  async #keepRunning(): Promise<void> {
    for (let failures = 0; !this.#isStopped; failures++) {
      this.#interruption = new AbortController();
      const startedMs = monotonicMs();
      await this.#runOnce(startedMs);
      if (this.source.lastFrameMs - startedMs > STABLE_RUN_MS) failures = 0;
      await pause(backoffMs(failures, { firstMs: 250, maxMs: 4000 }), this.#interruption.signal);
    }
  }

  async #runOnce(startedMs: number): Promise<void> {
    const ending = new AbortController();
    const { signal } = ending;
    setMaxListeners(0, signal);
    const attempt = { ending, startedMs, watchdogMs: WATCHDOG_MS, firstFrameMs: 0 };
    this.#attempt = attempt;
    const aborted = new Promise((resolve) => signal.addEventListener("abort", resolve));
    const running = this.#load()
      .then(async ({ driver }) => {
        attempt.watchdogMs = driver.watchdogMs ?? WATCHDOG_MS;
        attempt.firstFrameMs = driver.firstFrameMs ?? 0;
        this.source.isIrregular = driver.isIrregular ?? false;
        this.#freeze?.onConnect();
        if (!signal.aborted) await driver.run(this.#config, this.#feedFor(ending), this.#host);
        throw new Error("The camera stopped sending. Check its power and cable.");
      })
      .catch((error: unknown) => {
        if (!signal.aborted) this.source.reportFault(messageOf(error));
        ending.abort();
      });
    await aborted;
    this.#attempt = undefined;
    // A driver that hangs on a dead device must not keep its camera off for good.
    const stopTimeout = new AbortController();
    await Promise.race([running, pause(STOP_TIMEOUT_MS, stopTimeout.signal)]);
    stopTimeout.abort();
  }

  /** A frozen picture is not published, so nobody takes it for live, and the watchdog keeps reconnecting. */
  #emit(frame: DeviceFrame, ending: AbortController): void {
    const freeze = frame.sample ? undefined : this.#freeze;
    const shouldReconnect = freeze?.observe(frame.data, monotonicMs());
    if (freeze?.isFrozen) {
      const cause = `The picture is frozen: the camera has sent the same one for ${freeze.limitMs / 1000} s. Restart the camera. If its picture may rightly stand still, change "freezeSeconds".`;
      this.source.reportFault(cause, { isFrozen: true });
    } else this.source.emit(frame);
    if (shouldReconnect) ending.abort();
  }

  /**
   * A feed ignores every call once its attempt has ended, so a driver that stops late cannot disturb the next attempt.
   */
  #feedFor(ending: AbortController): Feed {
    const { source } = this;
    const { desired, camera } = source;
    const { signal } = ending;
    return {
      id: camera.id,

      log: camera.log,
      signal,
      emit: (frame) => void (signal.aborted || this.#emit(frame, ending)),
      drop: (reason, cause, stream) => void (signal.aborted || source.drop(reason, cause, stream)),
      reportFault: (cause, options) => void (signal.aborted || source.reportFault(cause, options)),
      reportStreamFault: (stream, cause, options) =>
        void (signal.aborted || source.reportStreamFault(stream, cause, options)),
      controls: () => desired.controls,
      applyInDevice: (controls) => void (signal.aborted || source.applyInDevice(controls)),
      onChange: (listener) => {
        if (signal.aborted) return;
        const guarded = (): void => {
          try {
            listener();
          } catch (error) {
            source.reportFault(messageOf(error));
            ending.abort();
          }
        };
        desired.listeners.add(guarded);
        signal.addEventListener("abort", () => desired.listeners.delete(guarded));
      },
      intervalMs: () => desired.rateLimiter.intervalMs,
      untilDue: () => desired.untilDue(signal),
      dueAtMs: () => desired.rateLimiter.dueAtMs,
      expectEvery: (intervalMs) => {
        source.deviceIntervalMs = intervalMs;
      },
    };
  }
}
