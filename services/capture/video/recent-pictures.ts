import { decodeLastFrame } from "#lib/media/video/decoder";
import type { PictureRequest } from "#proto/capture";
import type { Frame } from "#proto/frame";
import type { StreamName } from "./gop-buffer.ts";

/** Every picture is kept for a moment, and one a second for longer. */
const KEEP = { allMs: 700, someMs: 6000, spacingMs: 900 };
const MAX_SPARE_BUFFERS = 2;
/** A JPEG within this many bytes gains nothing from more pixels than the detector's decoder gives. */
const SMALL_JPEG_BYTES = 48 * 2 ** 10;
/** A JPEG within this many is a preview, for which the moment matters less. */
const PREVIEW_BYTES = 8 * 2 ** 10;
const NEAR_ENOUGH_MS = { preview: 600, other: 110 };
/** A caller gives a request five seconds. */
const DECODE_TIMEOUT_MS = 2500;
/** In the whole process. Beyond that, requests make do with the detector's pictures. */
const MAX_DECODES = 2;

let decodes = 0;

type Deps = {
  /** The frames that are needed to decode a stream's picture that is nearest to a time. */
  leadingTo: (stream: StreamName, monotonicMs: number) => Frame[];
  /** The main stream's last frame, unless the camera is not sending that stream. */
  newestOfMain: () => Frame | undefined;
  analysedStream: () => StreamName | undefined;
};

/**
 * The pictures of an H.264 or H.265 camera, for snapshots and key pictures. It keeps some of those that were decoded for
 * the detector, and decodes from the pre-roll on request where those are too small or of another moment.
 */
export class RecentPictures {
  readonly #deps: Deps;
  readonly #pictures: Frame[] = [];
  readonly #spare: Buffer[] = [];
  /** Requests for one picture share its decoding. */
  readonly #decoding = new Map<string, Promise<Frame | undefined>>();

  constructor(deps: Deps) {
    this.#deps = deps;
  }

  /** A picture's memory is used again once it has expired, so do not hold one across an `await`. */
  readonly allocate = (sizeBytes: number): Buffer => {
    const spare = this.#spare.pop();
    return spare?.length === sizeBytes ? spare : Buffer.allocUnsafeSlow(sizeBytes);
  };

  add(newest: Frame): void {
    let keptMs = Number.NEGATIVE_INFINITY;
    for (const picture of this.#pictures.splice(0)) {
      const ageMs = newest.monotonicMs - picture.monotonicMs;
      const isSpaced = ageMs <= KEEP.someMs && picture.monotonicMs - keptMs >= KEEP.spacingMs;
      if (ageMs >= 0 && (ageMs <= KEEP.allMs || isSpaced)) {
        this.#pictures.push(picture);
        keptMs = picture.monotonicMs;
      } else if (this.#spare.length < MAX_SPARE_BUFFERS) this.#spare.push(picture.data as Buffer);
    }
    this.#pictures.push(newest);
  }

  /** A picture that suits the request better than the detector's newest does, if one can be had. */
  async betterFor({ afterSequence, maxBytes, atMonotonicMs }: PictureRequest): Promise<Frame | undefined> {
    const newest = this.#pictures.at(-1);
    // A live view asks several times a second.
    if (!newest || afterSequence !== 0) return undefined;
    const main = this.#deps.newestOfMain();
    const wantsMain = main && main.width > newest.width && !(maxBytes > 0 && maxBytes <= SMALL_JPEG_BYTES);
    if (atMonotonicMs === undefined) return wantsMain ? this.#decode("main", newest.monotonicMs) : undefined;

    const distanceOf = (picture: Frame): number => Math.abs(picture.monotonicMs - atMonotonicMs);
    const nearest = this.#pictures.reduce((best, picture) => (distanceOf(picture) < distanceOf(best) ? picture : best));
    const kept = { ...nearest, data: Buffer.from(nearest.data) };
    const isPreview = maxBytes > 0 && maxBytes <= PREVIEW_BYTES;
    if (!wantsMain && distanceOf(kept) <= NEAR_ENOUGH_MS[isPreview ? "preview" : "other"]) return kept;
    return (await this.#decode(wantsMain ? "main" : (this.#deps.analysedStream() ?? "main"), atMonotonicMs)) ?? kept;
  }

  #decode(stream: StreamName, monotonicMs: number): Promise<Frame | undefined> | undefined {
    const key = `${stream} ${monotonicMs}`;
    if (this.#decoding.has(key) || decodes >= MAX_DECODES) return this.#decoding.get(key);
    decodes++;
    const decoded = decodeLastFrame(this.#deps.leadingTo(stream, monotonicMs), AbortSignal.timeout(DECODE_TIMEOUT_MS))
      .catch(() => undefined)
      .finally(() => {
        decodes--;
        this.#decoding.delete(key);
      });
    this.#decoding.set(key, decoded);
    return decoded;
  }
}
