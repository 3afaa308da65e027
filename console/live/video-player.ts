// Plays a camera's own stream with Media Source Extensions, which unlike WebCodecs need no secure context.
import type { MultipartPart } from "./multipart.ts";

const TYPES = { h264: 'video/mp4; codecs="avc1.640028"', h265: 'video/mp4; codecs="hvc1.1.6.L120.90"' };

/** The picture is kept this far behind the newest frame, since frames come in batches. */
const BUFFER_SECONDS = 0.4;
const MAX_BUFFER_SECONDS = 1.5;
const KEPT_SECONDS = 40;
/** Video that comes this much later than it did at best is queued on the way to this browser, and is not live. */
const MAX_LAG_MS = 4000;
/** A decoder that shows nothing for this long, or must skip this often in a minute, does not keep up. */
const MAX_STALL_MS = 8000;
const MAX_SKIPS_PER_MINUTE = 8;

/** The codecs that this browser decodes. */
export const playableCodecs = (): string[] =>
  Object.entries(TYPES).flatMap(([codec, type]) => (globalThis.MediaSource?.isTypeSupported(type) ? codec : []));

type Handlers = {
  onFrame: (video: HTMLVideoElement, capturedAtMs: number) => void;
  /** The video cannot be shown, or not in time. */
  onFailure: () => void;
};

/** One unbroken video. Its element is never on the page: each frame is drawn like any other live picture. */
export class VideoPlayer {
  readonly #video = document.createElement("video");
  readonly #handlers: Handlers;
  readonly #waiting: Uint8Array<ArrayBuffer>[] = [];
  #buffer: SourceBuffer | undefined;
  /** The site's time at the video's zero. */
  #originMs = 0;
  #leastLagMs = Number.POSITIVE_INFINITY;
  #shownAtMs = performance.now();
  #skipsAtMs: number[] = [];
  #isClosed = false;

  constructor(type: string, handlers: Handlers) {
    this.#handlers = handlers;
    const [video, source] = [this.#video, new MediaSource()];
    source.addEventListener("sourceopen", () => this.#guarded(() => this.#open(source, type)), { once: true });
    video.addEventListener("error", () => this.#fail());
    Object.assign(video, { muted: true, playsInline: true, src: URL.createObjectURL(source) });
    video.play().catch(() => this.#fail());
    const onFrame: VideoFrameRequestCallback = (_, { mediaTime }) => {
      if (this.#isClosed) return;
      this.#shownAtMs = performance.now();
      handlers.onFrame(video, this.#originMs + 1000 * mediaTime);
      video.requestVideoFrameCallback(onFrame);
    };
    video.requestVideoFrameCallback(onFrame);
  }

  push({ headers, body }: MultipartPart): void {
    const [videoMs, nowMs] = [Number(headers.get("x-video-ms")), performance.now()];
    this.#originMs = Date.parse(headers.get("x-captured-at") ?? "") - videoMs;
    this.#leastLagMs = Math.min(this.#leastLagMs, nowMs - videoMs);
    const isLate = nowMs - videoMs - this.#leastLagMs > MAX_LAG_MS || nowMs - this.#shownAtMs > MAX_STALL_MS;
    this.#waiting.push(body);
    if (isLate) this.#fail();
    else this.#guarded(() => this.#advance());
  }

  close(): void {
    this.#isClosed = true;
    URL.revokeObjectURL(this.#video.src);
    this.#video.removeAttribute("src");
    this.#video.load();
  }

  #open(source: MediaSource, type: string): void {
    this.#buffer = source.addSourceBuffer(type);
    this.#buffer.addEventListener("updateend", () => this.#guarded(() => this.#advance()));
    this.#advance();
  }

  #advance(): void {
    const [buffer, video] = [this.#buffer, this.#video];
    if (!buffer || buffer.updating) return;
    const next = this.#waiting.shift();
    const { buffered } = buffer;
    if (next) buffer.appendBuffer(next);
    else if (buffered.length > 0) {
      const [start, end] = [buffered.start(buffered.length - 1), buffered.end(buffered.length - 1)];
      const behind = end - video.currentTime;
      // A small delay is made up by playing faster, since a skip decodes from the last key frame again.
      video.playbackRate = behind > 2 * BUFFER_SECONDS ? 1.2 : 1;
      if (video.currentTime < start || (behind > MAX_BUFFER_SECONDS && !video.seeking))
        this.#skipTo(Math.max(start, end - BUFFER_SECONDS));
      else if (video.currentTime - buffered.start(0) > 2 * KEPT_SECONDS)
        buffer.remove(0, video.currentTime - KEPT_SECONDS);
    }
  }

  #skipTo(seconds: number): void {
    const nowMs = performance.now();
    this.#skipsAtMs = [...this.#skipsAtMs.filter((atMs) => nowMs - atMs < 60_000), nowMs];
    if (this.#skipsAtMs.length > MAX_SKIPS_PER_MINUTE) this.#fail();
    else this.#video.currentTime = seconds + 0.001;
  }

  #guarded(work: () => void): void {
    try {
      if (!this.#isClosed) work();
    } catch {
      this.#fail();
    }
  }

  #fail(): void {
    if (!this.#isClosed) this.#handlers.onFailure();
  }
}
