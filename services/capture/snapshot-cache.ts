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

export type Rendering = Omit<PictureReply, "waitedMs">;

export async function render(frame: Frame, request: PictureRequest): Promise<Rendering> {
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
      // A copy: the pre-roll may reuse the frame's buffer while the encoder's thread reads it.
      return { ...picture, data: await encodePng({ ...picture, pixels: Buffer.from(picture.pixels) }) };
    }
    default:
      throw new UserError("This site does not know that picture format. Ask for JPEG, PNG or PGM.");
  }
}

/** Well within the five seconds that a caller gives a request. */
const WAIT_MS = 3000;
const FRESH_MS = 5000;
const FRESH_INTERVALS = 3;
const MAX_WAITING = 1000;
const MAX_RENDERINGS = 16;

export type ViewfinderRim = {
  camera: string;
  frameIntervalMs: () => number;
  whyNoPicture: () => string;
};

/** Holds a camera's newest picture for those who ask, and encodes it once however many they are. */
export class SnapshotCache {
  newest: Frame | undefined;
  readonly #rim: ViewfinderRim;
  readonly #renderings = new Map<string, Promise<Rendering>>();
  readonly #waiting = new Set<() => void>();
  #shownAtMs = 0;

  constructor(rim: ViewfinderRim) {
    this.#rim = rim;
  }

  show(frame: Frame, nowMs: number): void {
    this.newest = frame;
    this.#shownAtMs = nowMs;
    if (this.#renderings.size > 0) this.#renderings.clear();
    if (this.#waiting.size > 0) this.release();
  }

  /** Ends every wait. */
  release(): void {
    for (const wake of this.#waiting) wake();
  }

  /** If no other picture comes in time, the answer is the same one again, as long as that is fresh. */
  async answer(request: PictureRequest): Promise<PictureReply> {
    const askedAtMs = monotonicMs();
    const atHand = this.#fresh();
    if (!atHand || (request.afterSequence !== 0 && atHand.sequence === request.afterSequence)) await this.#next();
    const waitedMs = Math.round(monotonicMs() - askedAtMs);
    const frame = this.#fresh();
    if (!frame) throw new UserError(this.#excuse(), "unavailable");

    const key = `${request.format} ${request.maxBytes}`;
    const rendering = this.#renderings.get(key) ?? render(frame, request);
    if (this.#renderings.size < MAX_RENDERINGS) this.#renderings.set(key, rendering);
    return { ...(await rendering), waitedMs };
  }

  /** An empty room from an hour ago must not pass for the room as it is. */
  #fresh(): Frame | undefined {
    const freshMs = Math.max(FRESH_MS, FRESH_INTERVALS * this.#rim.frameIntervalMs());
    return monotonicMs() - this.#shownAtMs <= freshMs ? this.newest : undefined;
  }

  #excuse(): string {
    const since = this.newest ? `since ${new Date(this.newest.capturedAtMs).toISOString()}` : "yet";
    return `Camera ${this.#rim.camera} has given no picture ${since}. ${this.#rim.whyNoPicture()}`;
  }

  #next(): Promise<void> {
    if (this.#waiting.size >= MAX_WAITING) {
      throw new UserError(`${MAX_WAITING} viewers are waiting for this camera. Try again shortly.`, "too-many");
    }
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = setTimeout(wake, WAIT_MS);
      this.#waiting.add(wake);
    });
  }
}
