import { type Cause, MAX_PICTURE_BYTES } from "#lib/evidence/journal";
import type { CodedPicture } from "#lib/media/decode";
import { MAX_SIDE } from "#lib/media/picture";
import type { Sighting } from "#proto/detection";
import type { Frame } from "#proto/frame";
import { PREVIEW_BYTES, PREVIEW_INTERVAL_MS } from "../copy/upload-order.ts";
import type { SegmentItem } from "./items.ts";
import { KeyPictureChooser } from "./key-picture.ts";

/** This is two seconds of a 64 kbit/s link. */
const KEY_PICTURE_BYTES = 16_000;
/** How far the detector may lag and still have its boxes kept. */
const SIGHTING_LAG_MS = 2000;
// A lens can stay covered for days, and at the full rate that would push the break-in itself off the disk.
const TAMPER_FULL_RATE_MS = 600_000;
const TAMPER_SLOW_INTERVAL_MS = 10_000;

type FrameSelectorOptions = {
  cause: Cause;
  makesPreviews: boolean;
  shrink: (frame: CodedPicture, maxBytes: number) => Uint8Array;
  /** Returns false if the item was dropped. */
  keep: (item: SegmentItem) => boolean;
};

/** Selects the frames and sightings that a recording session stores, and makes its previews and key pictures. */
export class FrameSelector {
  readonly #options: FrameSelectorOptions;
  readonly #chooser = new KeyPictureChooser();
  /** The frames that a late sighting may still refer to, oldest first. */
  readonly #recent: Frame[] = [];
  #firstMs: number | undefined;
  #lastPreviewMs = Number.NEGATIVE_INFINITY;
  #lastSightingMs: number | undefined;

  constructor(options: FrameSelectorOptions) {
    this.#options = options;
  }

  frame(frame: Frame): void {
    const { cause, keep } = this.#options;
    const { monotonicMs, data, width, height } = frame;
    const isStorable = data.length > 0 && data.length < MAX_PICTURE_BYTES / 2 && Math.max(width, height) <= MAX_SIDE;
    if (!isStorable || !Number.isFinite(monotonicMs)) return;
    this.#firstMs ??= monotonicMs;
    const sinceLastMs = monotonicMs - (this.#recent.at(-1)?.monotonicMs ?? Number.NEGATIVE_INFINITY);
    const isSlowed = cause === "tamper" && monotonicMs - this.#firstMs > TAMPER_FULL_RATE_MS;
    if ((isSlowed && Math.abs(sinceLastMs) < TAMPER_SLOW_INTERVAL_MS) || !keep({ type: "frame", frame })) return;

    while (Math.abs(monotonicMs - (this.#recent[0]?.monotonicMs ?? monotonicMs)) > SIGHTING_LAG_MS)
      this.#recent.shift();
    this.#recent.push(frame);
    if (cause === "continuous") return;
    this.#chooser.consider(frame);
    this.#preview(frame);
  }

  sighting(sighting: Sighting): void {
    const { monotonicMs, targets } = sighting;
    const frame = this.#recent.findLast((recent) => recent.monotonicMs === monotonicMs);
    if (!frame || targets.length === 0 || monotonicMs === this.#lastSightingMs) return;
    this.#lastSightingMs = monotonicMs;
    this.#options.keep({ type: "targets", sighting });
    if (this.#options.cause !== "continuous") this.#chooser.consider(frame, targets);
  }

  /** Adds a key picture, if one is due. */
  chooseKeyPicture(nowMs: number, isLastChance: boolean): void {
    const { shrink, keep } = this.#options;
    this.#chooser.emitIfDue(nowMs, isLastChance, ({ frame, score }) =>
      keep({ type: "key-picture", frame, score, jpeg: shrink(frame, KEY_PICTURE_BYTES) }),
    );
  }

  #preview(frame: Frame): void {
    const { makesPreviews, shrink, keep } = this.#options;
    const isDue = Math.abs(frame.monotonicMs - this.#lastPreviewMs) >= PREVIEW_INTERVAL_MS;
    if (!makesPreviews || !isDue || frame.data.length <= PREVIEW_BYTES) return;
    try {
      keep({ type: "preview", frame, jpeg: shrink(frame, PREVIEW_BYTES) });
      this.#lastPreviewMs = frame.monotonicMs;
    } catch {
      // It does not decode, so the next frame gets the preview.
    }
  }
}
