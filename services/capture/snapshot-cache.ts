import { decodeForViewing, decodeGrey } from "#lib/media/decode";
import { jpegWithin } from "#lib/media/display";
import { encodePgm, encodePng } from "#lib/media/encode";
import type { Size } from "#lib/media/picture";
import { MAX_PAYLOAD_BYTES } from "#lib/platform/bus/bus";
import { UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import { PictureFormat, type PictureReply, type PictureRequest } from "#proto/capture";
import type { Frame } from "#proto/frame";

const MAX_BYTES = MAX_PAYLOAD_BYTES - 1024;

type EncodedPicture = Omit<PictureReply, "waitedMs">;

async function encodeWithinLimit(frame: Frame, request: PictureRequest): Promise<EncodedPicture> {
  const { sequence, capturedAtMs } = frame;
  const { width, height, data } = await encode(frame, request);
  if (data.length > MAX_BYTES) {
    throw new UserError(`At ${width}x${height} the picture is too large in that format. Ask for JPEG.`, "too-large");
  }
  return { sequence, capturedAtMs, width, height, data };
}

async function encode(frame: Frame, { format, maxBytes }: PictureRequest): Promise<Size & { data: Uint8Array }> {
  switch (format) {
    case PictureFormat.UNSPECIFIED:
    case PictureFormat.JPEG:
      return jpegWithin(frame, Math.min(maxBytes || MAX_BYTES, MAX_BYTES));
    case PictureFormat.PGM: {
      const picture = decodeGrey(frame);
      return { ...picture, data: encodePgm(picture) };
    }
    case PictureFormat.PNG: {
      const picture = decodeForViewing(frame);
      // The pixels are copied, since the pre-roll may reuse the frame's buffer while the encoder's thread reads it.
      return { ...picture, data: await encodePng({ ...picture, pixels: Buffer.from(picture.pixels) }) };
    }
    default:
      throw new UserError("This site does not know that picture format. Ask for JPEG, PNG or PGM.");
  }
}

/** This is well within the five seconds that a caller gives a request. */
const LONG_POLL_MS = 3000;
const MAX_AGE_MS = 5000;
const MAX_AGE_INTERVALS = 3;
const MAX_WAITING_VIEWERS = 1000;
const MAX_CACHED_ENCODINGS = 16;

type Deps = {
  camera: string;
  frameIntervalMs: () => number;
  whyNoPicture: () => string;
  /** A picture of H.264 or H.265 that suits the request better than the newest does. */
  betterFor: (request: PictureRequest) => Promise<Frame | undefined>;
};

/**
 * Serves snapshots and live view from a camera's newest frame. It encodes the frame only on request, and once for all
 * viewers who ask for the same format and size.
 */
export class SnapshotCache {
  newest: Frame | undefined;
  readonly #deps: Deps;
  readonly #encodings = new Map<string, Promise<EncodedPicture>>();
  readonly #waiting = new Set<() => void>();
  #updatedAtMs = 0;

  constructor(deps: Deps) {
    this.#deps = deps;
  }

  update(frame: Frame, nowMs: number): void {
    this.newest = frame;
    this.#updatedAtMs = nowMs;
    if (this.#encodings.size > 0) this.#encodings.clear();
    if (this.#waiting.size > 0) this.release();
  }

  /** Ends every wait. */
  release(): void {
    for (const wake of this.#waiting) wake();
  }

  /** A long poll. If no newer frame comes in time, the reply is the same one again, as long as that is fresh. */
  async answer(request: PictureRequest): Promise<PictureReply> {
    const askedAtMs = monotonicMs();
    const cached = this.#fresh();
    // A named moment may be asked for after the camera has died.
    const isPast = request.atMonotonicMs !== undefined;
    if ((!cached && !isPast) || (request.afterSequence !== 0 && cached?.sequence === request.afterSequence))
      await this.#waitForFrame();
    const better = isPast || this.#fresh() ? await this.#deps.betterFor(request) : undefined;
    const waitedMs = Math.round(monotonicMs() - askedAtMs);
    if (better) {
      const encoded = await encodeWithinLimit(better, request);
      // A live view goes on from the newest picture's sequence, which may be another stream's.
      return isPast
        ? { ...encoded, waitedMs, monotonicMs: better.monotonicMs }
        : { ...encoded, waitedMs, sequence: cached?.sequence ?? encoded.sequence };
    }
    const frame = this.#fresh();
    if (!frame) throw new UserError(this.#explainNoPicture(), "unavailable");

    const key = `${request.format} ${request.maxBytes}`;
    const encoding = this.#encodings.get(key) ?? encodeWithinLimit(frame, request);
    if (this.#encodings.size < MAX_CACHED_ENCODINGS) this.#encodings.set(key, encoding);
    return { ...(await encoding), waitedMs };
  }

  /** An empty room from an hour ago must not pass for the room as it is. */
  #fresh(): Frame | undefined {
    const maxAgeMs = Math.max(MAX_AGE_MS, MAX_AGE_INTERVALS * this.#deps.frameIntervalMs());
    return monotonicMs() - this.#updatedAtMs <= maxAgeMs ? this.newest : undefined;
  }

  #explainNoPicture(): string {
    const since = this.newest ? `since ${new Date(this.newest.capturedAtMs).toISOString()}` : "yet";
    return `Camera ${this.#deps.camera} has given no picture ${since}. ${this.#deps.whyNoPicture()}`;
  }

  #waitForFrame(): Promise<void> {
    if (this.#waiting.size >= MAX_WAITING_VIEWERS) {
      throw new UserError(`${MAX_WAITING_VIEWERS} viewers are waiting for this camera. Try again shortly.`, "too-many");
    }
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, LONG_POLL_MS);
      this.#waiting.add(wake);
    });
  }
}
