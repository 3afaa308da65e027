import { messageOf, UserError } from "#lib/platform/errors";
import { backoffMs, pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { splitCredentials } from "../common/credentials.ts";
import type { Driver, Feed, StreamName } from "../driver.ts";
import type { Address } from "./client/connection.ts";
import { RtspSession } from "./client/session.ts";
import type { RtspConfig } from "./config.ts";
import { VideoReceiver } from "./rtp/receiver.ts";
import { MAX_TICKS_WITHOUT_FRAME, play } from "./stream.ts";

/** A connection that gave frames for this long was a success, so the back-off begins again. */
const STABLE_RUN_MS = 5000;

const NEEDS_H26X = 'With "detectUrl", set both of the camera\'s streams to H.264 or H.265.';

export const driver: Driver<RtspConfig> = {
  // Each stream has time-outs of its own, which know the cause. This one only backs them up.
  watchdogMs: (MAX_TICKS_WITHOUT_FRAME + 15) * 1000,
  run: (config, feed) => new RtspCamera(config, feed).run(),
};

/** Plays a camera's one or two streams. One that fails is retried here while the other works. */
class RtspCamera {
  readonly #config: RtspConfig;
  readonly #feed: Feed;
  readonly #addresses = new Map<StreamName, Address>();
  /** The streams that have failed, and have given no frame since. */
  readonly #failures = new Map<StreamName, unknown>();
  readonly #lastFrameMs = { main: -Infinity, sub: -Infinity };
  readonly #ending = new AbortController();
  /** The main stream is one that ffmpeg turns into JPEG. */
  #isMainJpeg = false;

  constructor(config: RtspConfig, feed: Feed) {
    this.#config = config;
    this.#feed = feed;
    const main = splitCredentials(config);
    this.#addresses.set("main", main);
    if (!config.detectUrl) return;
    const sub = splitCredentials({ ...config, url: config.detectUrl });
    // A password in the main URL serves the same camera's other stream too.
    if (sub.url.host === main.url.host) sub.credentials ??= main.credentials;
    this.#addresses.set("sub", sub);
  }

  /** Throws the main stream's fault once every stream has failed. */
  async run(): Promise<void> {
    const { signal } = this.#feed;
    if (signal.aborted) return;
    const end = (): void => this.#ending.abort();
    signal.addEventListener("abort", end);
    await Promise.all([...this.#addresses].map(([name, address]) => this.#keepPlaying(name, address)));
    signal.removeEventListener("abort", end);
    if (!signal.aborted) throw this.#failures.get("main");
  }

  async #keepPlaying(name: StreamName, address: Address): Promise<void> {
    const { signal } = this.#ending;
    for (let failures = 0; !signal.aborted; failures++) {
      const startedMs = monotonicMs();
      const error = await this.#play(name, address).catch((thrown: unknown) => thrown);
      if (signal.aborted) return;
      this.#failures.set(name, error);
      this.#feed.reportStreamFault(name, messageOf(error));
      if (this.#failures.size === this.#addresses.size) return this.#ending.abort();
      if (this.#lastFrameMs[name] - startedMs > STABLE_RUN_MS) failures = 0;
      await pause(backoffMs(failures, { firstMs: 250, maxMs: 4000 }), signal);
    }
  }

  async #play(name: StreamName, address: Address): Promise<never> {
    const { signal } = this.#ending;
    const { transport } = this.#config;
    const feed = this.#feed;
    const session = await RtspSession.describe(address, signal);
    const { codec, encoding } = session.track;
    const emit: Feed["emit"] = (frame) => {
      if (name === "sub" && this.#isMainJpeg) return session.connection.fail(new UserError(NEEDS_H26X));
      this.#failures.delete(name);
      this.#lastFrameMs[name] = monotonicMs();
      feed.emit(frame);
    };
    const explain = (cause: string): void => {
      feed.reportStreamFault(name, cause, { isQuiet: true });
      const lastFrameMs = Math.max(this.#lastFrameMs.main, this.#lastFrameMs.sub);
      const isBlind = monotonicMs() - lastFrameMs > STABLE_RUN_MS;
      if (isBlind && (name === "main" || this.#failures.has("main"))) feed.reportFault(cause, { isQuiet: true });
    };
    try {
      if (name === "main") this.#isMainJpeg = !codec;
      if (codec) {
        const receiver = new VideoReceiver(
          {
            track: { ...session.track, codec },
            isSubstream: name === "sub",
            isUdp: () => session.transport === "udp",
            queueMsSince: (sinceMs) => session.queueMsSince(sinceMs),
          },
          { emit, drop: (reason, cause) => feed.drop(reason, cause, name) },
        );
        return await play(session, receiver, { transport, explain });
      }
      if (name === "sub") throw session.connection.error(`sends its sub-stream as ${encoding}. ${NEEDS_H26X}`);
      const { playWithFfmpeg } = await import("./ffmpeg-stream.ts");
      return await playWithFfmpeg(session, { transport, explain }, { ...feed, emit });
    } finally {
      session.close();
    }
  }
}
