import type { Logger } from "pino";
import type { GreyPicture } from "#lib/media/picture";
import { messageOf } from "#lib/platform/errors";
import { Notify } from "#lib/platform/notify";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { FaultLogFilter } from "../common/fault-log-filter.ts";
import type { DisplayDriver, Screen } from "../screen.ts";
import type { UdpDisplayConfig } from "./config.ts";
import { sendPaced } from "./socket.ts";
import { datagramsOf, PICTURE } from "./wire.ts";

/** The adapter never answers, so one that was switched on late is only reached by sending again. */
const REFRESH_MS = 30_000;
const RETRY_MS = 2000;

export const driver: DisplayDriver<UdpDisplayConfig> = {
  async open(config, host, log) {
    const screen = new UdpScreen(config, log);
    host.onStop(() => screen.close());
    return screen;
  },
};

/** Sends to a projector adapter. Nothing is sent until there is something to show. */
class UdpScreen implements Screen {
  readonly surface = { ...PICTURE, isOneBit: false };
  readonly #config: UdpDisplayConfig;
  readonly #log: Logger;
  readonly #changed = new Notify();
  readonly #logFilter = new FaultLogFilter();
  readonly #closing = new AbortController();
  readonly #running: Promise<void>;
  #pass = new AbortController();
  #pixels: Uint8Array | undefined;
  #passesLeft = 0;
  #fault: string | undefined;
  #onDelivered: (() => void) | undefined;

  constructor(config: UdpDisplayConfig, log: Logger) {
    this.#config = config;
    this.#log = log;
    this.#running = this.#run();
  }

  show(picture: GreyPicture): void {
    this.#pass.abort();
    this.advance(picture);
  }

  /** The pass that is under way goes on to its end, or a live view would never reach the bottom of the wall. */
  advance({ pixels }: GreyPicture): void {
    this.#pixels = pixels;
    this.#passesLeft = this.#config.repeats;
    this.#changed.notify();
  }

  delivered(): Promise<void> {
    return new Promise((resolve) => {
      this.#onDelivered = resolve;
      if (this.#passesLeft === 0) resolve();
    });
  }

  fault(): string | undefined {
    return this.#fault;
  }

  close(): Promise<void> {
    this.#closing.abort();
    this.#pass.abort();
    return this.#running;
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      if (this.#pixels && this.#passesLeft > 0) {
        await this.#send(this.#pixels);
        continue;
      }
      const idleSinceMs = monotonicMs();
      await this.#changed.wait(REFRESH_MS, signal);
      const isStale = monotonicMs() - idleSinceMs > REFRESH_MS / 2;
      if (isStale && this.#pixels?.some(Boolean)) this.#passesLeft ||= 1;
    }
  }

  async #send(pixels: Uint8Array): Promise<void> {
    const { address, pauseMs } = this.#config;
    this.#pass = new AbortController();
    const { signal } = this.#pass;
    try {
      await sendPaced(datagramsOf(pixels, this.#config), { address, pauseMs, signal });
      if (signal.aborted) return;
      this.#fault = undefined;
      if (pixels === this.#pixels) this.#passesLeft--;
      this.#onDelivered?.();
    } catch (error) {
      const cause = `Cannot send to the projector at ${address}, and will keep trying: ${messageOf(error)}`;
      this.#fault = cause;
      if (this.#logFilter.shouldLog(cause, monotonicMs())) this.#log.warn(cause);
      this.#onDelivered?.();
      await pause(RETRY_MS, signal);
    }
  }
}
