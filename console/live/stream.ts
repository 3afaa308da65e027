import { useEffect, useMemo } from "react";
import { ApiError, api } from "../api/client.ts";
import type { Camera, Site } from "../api/types.ts";
import { connection } from "../feed/state.ts";
import { useIsTabVisible } from "../ui/hooks.ts";
import { createStore, type ExternalStore, useStore } from "../ui/store.ts";
import { type MultipartPart, MultipartReader } from "./multipart.ts";
import { playableCodecs, VideoPlayer } from "./video-player.ts";

const RETRY_AFTER_MS = 1500;
/** siore sends a part for every camera within 20 s, if only to say why there is no picture. */
const IDLE_TIMEOUT_MS = 30_000;
const RATE_WINDOW_FRAMES = 10;
/** After video has failed in this browser, it shows pictures until it next connects, and at least this long. */
const VIDEO_RETRY_MS = 120_000;

export type LivePicture = {
  /** For a frame of video it is encoded when it is read, which must be while `bitmap` is still open. */
  jpeg: Blob;
  bitmap: ImageBitmap;
  capturedAt: string;
  /** This is on the clock of `performance.now()`. */
  arrivedAtMs: number;
  /** The rate of the pictures that reach this browser, which is zero at first. */
  fps: number;
};

/** With a fault, the picture is the last one before it. */
export type LiveState = { picture?: LivePicture; fault?: string };

function jpegOf(bitmap: ImageBitmap): Blob {
  const canvas = Object.assign(document.createElement("canvas"), { width: bitmap.width, height: bitmap.height });
  canvas.getContext("2d")?.drawImage(bitmap, 0, 0);
  const [, base64 = ""] = canvas.toDataURL("image/jpeg").split(",");
  return new Blob([Uint8Array.from(atob(base64), (char) => char.charCodeAt(0))], { type: "image/jpeg" });
}

class CameraDecoder {
  readonly liveState = createStore<LiveState>({});
  #capturesMs: number[] = [];
  #isDecoding = false;
  #newest: MultipartPart | undefined;
  #player: VideoPlayer | undefined;
  #isCopyingFrame = false;

  stopVideo(): void {
    this.#player?.close();
    this.#player = undefined;
  }

  pushVideo(part: MultipartPart, onFailure: () => void): void {
    const type = part.headers.get("content-type") ?? "";
    if (type.startsWith("video/mp4")) {
      this.stopVideo();
      this.resetRate();
      this.#player = new VideoPlayer(type, { onFailure, onFrame: (video, atMs) => void this.#showFrame(video, atMs) });
    }
    this.#player?.push(part);
  }

  async #showFrame(video: HTMLVideoElement, capturedAtMs: number): Promise<void> {
    if (this.#isCopyingFrame) return;
    const player = this.#player;
    this.#isCopyingFrame = true;
    const bitmap = await createImageBitmap(video).catch(() => undefined);
    this.#isCopyingFrame = false;
    if (bitmap && player === this.#player)
      this.#show(bitmap, new Date(capturedAtMs).toISOString(), () => jpegOf(bitmap));
    else bitmap?.close();
  }

  /** A pause in watching is no sign of a slow camera. */
  resetRate(): void {
    this.#capturesMs = [];
  }

  fail(fault: string): void {
    this.resetRate();
    this.#newest = undefined;
    this.liveState.set({ ...this.liveState.get(), fault });
  }

  /** Drops frames under load: of those that arrive during a decode, only the newest is kept. */
  async push(part: MultipartPart): Promise<void> {
    this.stopVideo();
    this.#newest = part;
    if (this.#isDecoding) return;
    this.#isDecoding = true;
    for (let next: MultipartPart | undefined = part; next; next = this.#newest) {
      this.#newest = undefined;
      await this.#decode(next).catch(() => this.fail("The camera's picture is damaged."));
    }
    this.#isDecoding = false;
  }

  async #decode({ headers, body }: MultipartPart): Promise<void> {
    const capturedAt = headers.get("x-captured-at");
    if (!capturedAt) return this.fail(new TextDecoder().decode(body));
    const jpeg = new Blob([body], { type: "image/jpeg" });
    this.#show(await createImageBitmap(jpeg), capturedAt, () => jpeg);
  }

  #show(bitmap: ImageBitmap, capturedAt: string, jpeg: () => Blob): void {
    const arrivedAtMs = performance.now();
    const capturedAtMs = Date.parse(capturedAt);
    const spanMs = capturedAtMs - (this.#capturesMs[0] ?? capturedAtMs);
    const fps = spanMs > 0 ? (1000 * this.#capturesMs.length) / spanMs : 0;
    this.#capturesMs = [...this.#capturesMs, capturedAtMs].slice(-RATE_WINDOW_FRAMES);
    const before = this.liveState.get().picture;
    this.liveState.set({
      picture: {
        get jpeg(): Blob {
          return jpeg();
        },
        bitmap,
        capturedAt,
        arrivedAtMs,
        fps,
      },
    });
    // The garbage collector does not count a bitmap's pixels, so it would let gigabytes pile up.
    before?.bitmap.close();
  }
}

/** Receives any number of a site's cameras as video or MJPEG, multiplexed on one HTTP connection. */
export class LiveStream {
  readonly #site: string;
  readonly #decoders: Map<string, CameraDecoder>;
  #videoFailedAtMs = Number.NEGATIVE_INFINITY;

  constructor(site: string, cameras: string[]) {
    this.#site = site;
    this.#decoders = new Map(cameras.map((camera) => [camera, new CameraDecoder()]));
  }

  liveStateOf(camera: string): ExternalStore<LiveState> {
    return (this.#decoders.get(camera) as CameraDecoder).liveState;
  }

  /** Reconnects after every failure, until `signal` aborts. */
  async run(signal: AbortSignal): Promise<void> {
    for (const decoder of this.#decoders.values()) decoder.resetRate();
    while (!signal.aborted) {
      const startedAtMs = performance.now();
      const fault = await this.#read(signal).then(
        () => "The centre ended the stream.",
        (error: Error) => (error instanceof ApiError ? error.message : "The connection to the centre broke."),
      );
      if (signal.aborted) return;
      if (this.#videoFailedAtMs > startedAtMs) continue;
      for (const decoder of this.#decoders.values()) decoder.fail(fault);
      await new Promise((resolve) => setTimeout(resolve, RETRY_AFTER_MS));
    }
  }

  async #read(ended: AbortSignal): Promise<void> {
    const request = new AbortController();
    const abort = (): void => request.abort();
    ended.addEventListener("abort", abort, { signal: request.signal });
    let watchdog = setTimeout(abort, IDLE_TIMEOUT_MS);
    const onVideoFailure = (): void => {
      this.#videoFailedAtMs = performance.now();
      abort();
    };
    try {
      const codecs = performance.now() - this.#videoFailedAtMs > VIDEO_RETRY_MS ? playableCodecs().join() : "";
      const video = (["h264", "h265", "h264,h265"] as const).find((each) => each === codecs);
      const params = { path: { site: this.#site }, query: { cameras: [...this.#decoders.keys()].join(), video } };
      const reply = await api.GET("/api/v1/sites/{site}/live", {
        params,
        signal: request.signal,
        parseAs: "stream",
      });
      const [chunks, parts] = [reply.data?.getReader(), new MultipartReader()];
      for (let chunk = await chunks?.read(); chunk?.value; chunk = await chunks?.read()) {
        clearTimeout(watchdog);
        watchdog = setTimeout(abort, IDLE_TIMEOUT_MS);
        for (const part of parts.read(chunk.value)) {
          const decoder = this.#decoders.get(part.headers.get("x-camera") ?? "");
          if (part.headers.has("x-video-ms")) decoder?.pushVideo(part, onVideoFailure);
          else void decoder?.push(part);
        }
      }
    } finally {
      clearTimeout(watchdog);
      for (const decoder of this.#decoders.values()) decoder.stopVideo();
      abort();
    }
  }
}

/**
 * Streams only while the tab is visible. A hidden tab would waste a connection here, and bandwidth on the site's link.
 */
export function useLiveStream(site: Site, cameras: Camera[]): LiveStream {
  const ids = cameras.map(({ id }) => id).join();
  const stream = useMemo(() => new LiveStream(site.id, ids.split(",")), [site.id, ids]);
  const isVisible = useIsTabVisible();
  const isEnabled = useStore(connection).phase === "live" && isVisible && site.online && ids !== "";
  useEffect(() => {
    const ended = new AbortController();
    if (isEnabled) void stream.run(ended.signal);
    return () => ended.abort();
  }, [stream, isEnabled]);
  return stream;
}
