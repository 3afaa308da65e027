import { type Cause, MAX_PICTURE_BYTES } from "#lib/evidence/journal";
import type { CodedPicture } from "#lib/media/decode";
import { MAX_SIDE } from "#lib/media/picture";
import { decodeLastFrame } from "#lib/media/video/decoder";
import type { Sighting } from "#proto/detection";
import type { Frame } from "#proto/frame";
import { PREVIEW_BYTES, PREVIEW_INTERVAL_MS } from "../copy/upload-order.ts";
import type { FrameTimes, SegmentItem } from "./items.ts";
import { KeyPictureChooser } from "./key-picture.ts";
import { isKeyFrame, isVideo, streamOf, type VideoFrame } from "./video-chunks.ts";
import { type EventCover, VideoSelector } from "./video-selector.ts";

/** This is two seconds of a 64 kbit/s link. */
const KEY_PICTURE_BYTES = 16_000;
/** How far the detector may lag and still have its boxes kept. */
const SIGHTING_LAG_MS = 2000;
/** The person model answers later than that, so older stills are kept too, as far as they fit. */
const PERSON_LAG_MS = 6000;
const MAX_RECENT_BYTES = 16 * 2 ** 20;
// A lens can stay covered for days, or a door open, and at the full rate that would push the break-in off the disk.
const SLOWED_CAUSES: Cause[] = ["tamper", "input", "external"];
const FULL_RATE_MS = 600_000;
const SLOW_INTERVAL_MS = 10_000;
const MAX_WAITING_PREVIEWS = 16;
const DECODE_TIMEOUT_MS = 20_000;

type FrameSelectorOptions = {
  cause: Cause;
  /** The footage will cross a link, so something small goes ahead of it: previews, or a sub-stream. */
  makesPreviews: boolean;
  cover?: EventCover;
  shrink: (frame: CodedPicture, maxBytes: number) => Uint8Array;
  /** Gets a small JPEG of the video at about this time, from pictures that are decoded anyway. */
  fetchPreview: (atMs: number, maxBytes: number) => Promise<{ frame: FrameTimes; jpeg: Uint8Array }>;
  /** Returns false if the item was dropped. */
  keep: (item: SegmentItem) => boolean;
};

const timesOf = ({ monotonicMs, capturedAtMs }: Frame): FrameTimes => ({ monotonicMs, capturedAtMs });

/** Selects the frames and sightings that a recording session stores, and makes its previews and key pictures. */
export class FrameSelector {
  readonly #options: FrameSelectorOptions;
  readonly #chooser = new KeyPictureChooser();
  readonly #video: VideoSelector;
  /** The stills that a late sighting may still refer to, oldest first. */
  readonly #recent: Frame[] = [];
  #recentBytes = 0;
  #firstMs: number | undefined;
  #lastKeptMs = Number.NEGATIVE_INFINITY;
  #lastPreviewMs = Number.NEGATIVE_INFINITY;
  #lastFetchedMs = Number.NEGATIVE_INFINITY;
  #lastSightingMs: number | undefined;
  #isVideo = false;
  /** Video is decoded by ffmpeg in the background, so that recording never waits for it. */
  #keyPictureJob: Promise<void> | undefined;
  readonly #waitingPreviews: number[] = [];
  #previewJob: Promise<void> | undefined;

  constructor(options: FrameSelectorOptions) {
    this.#options = options;
    this.#video = new VideoSelector({
      ...options,
      keepsSubstream: options.makesPreviews && options.cause !== "continuous",
    });
  }

  /** Whether it has kept every frame of the main video stream since its first. */
  get isUnbroken(): boolean {
    return !this.#video.hasGaps;
  }

  get isDecoding(): boolean {
    return Boolean(this.#keyPictureJob ?? this.#previewJob);
  }

  frame(frame: Frame): void {
    const { cause } = this.#options;
    const { monotonicMs, data, width, height } = frame;
    const isStorable = data.length > 0 && data.length < MAX_PICTURE_BYTES / 2 && Math.max(width, height) <= MAX_SIDE;
    if (!isStorable || !Number.isFinite(monotonicMs)) return;
    this.#firstMs ??= monotonicMs;
    const isSlowed = SLOWED_CAUSES.includes(cause) && monotonicMs - this.#firstMs > FULL_RATE_MS;
    // The sub-stream stands in only if the main stream has missed its turn.
    const intervalMs = streamOf(frame) === "main" ? SLOW_INTERVAL_MS : 3 * SLOW_INTERVAL_MS;
    const isWanted = !isSlowed || (isKeyFrame(frame) && Math.abs(monotonicMs - this.#lastKeptMs) >= intervalMs);
    this.#isVideo = isVideo(frame);
    const kept = isVideo(frame) ? this.#video.add(frame, isWanted) : isWanted && this.#keepStill(frame);
    if (!kept) return;
    this.#lastKeptMs = monotonicMs;
    if (cause === "continuous") return;
    if (!isVideo(kept) || kept.sample.isSubstream || !this.#video.hasSubstreamAt(monotonicMs))
      this.#chooser.consider(kept);
    this.#preview(kept);
  }

  sighting(sighting: Sighting): void {
    const { monotonicMs, targets, bestView } = sighting;
    const isEvent = this.#options.cause !== "continuous";
    const viewed = isEvent && bestView && this.#nearest(bestView.monotonicMs);
    if (viewed) this.#chooser.considerPerson(viewed, bestView.score);
    if (targets.length === 0 || monotonicMs === this.#lastSightingMs) return;
    const frame = this.#nearest(monotonicMs);
    const isStored = this.#isVideo ? !isEvent || frame : frame?.monotonicMs === monotonicMs;
    if (!isStored || (this.#isVideo && this.#options.cover?.current())) return;
    this.#lastSightingMs = monotonicMs;
    this.#options.keep({ type: "targets", sighting });
    if (isEvent && frame) this.#chooser.consider(frame, targets);
  }

  /** Adds a key picture, if one is due. One of video is added later, when it has been decoded. */
  chooseKeyPicture(nowMs: number, isLastChance: boolean): void {
    const { shrink, keep } = this.#options;
    if (this.#keyPictureJob) return;
    this.#chooser.emitIfDue(nowMs, isLastChance, ({ frame, score }) => {
      const add = (picture: CodedPicture): unknown =>
        keep({ type: "key-picture", frame: timesOf(frame), score, jpeg: shrink(picture, KEY_PICTURE_BYTES) });
      if (!isVideo(frame)) return add(frame);
      this.#keyPictureJob = this.#decode(frame)
        .then(add)
        .catch(() => this.#chooser.withdraw(frame))
        .then(() => {
          this.#keyPictureJob = undefined;
        });
      return undefined;
    });
  }

  /** Resolves when the pictures that are being decoded have been added. */
  async settled(): Promise<void> {
    await Promise.all([this.#keyPictureJob, this.#previewJob]);
  }

  #decode(frame: VideoFrame): Promise<CodedPicture> {
    return decodeLastFrame(this.#video.framesUpTo(frame), AbortSignal.timeout(DECODE_TIMEOUT_MS));
  }

  #keepStill(frame: Frame): Frame | undefined {
    if (!this.#options.keep({ type: "frame", frame })) return undefined;
    this.#recent.push(frame);
    this.#recentBytes += frame.data.length;
    const spanMs = (): number =>
      this.#recentBytes > MAX_RECENT_BYTES || this.#options.cause === "continuous" ? SIGHTING_LAG_MS : PERSON_LAG_MS;
    while (Math.abs(frame.monotonicMs - (this.#recent[0] ?? frame).monotonicMs) > spanMs())
      this.#recentBytes -= this.#recent.shift()?.data.length ?? 0;
    return frame;
  }

  #nearest(atMs: number): Frame | undefined {
    const distanceMs = (frame?: Frame): number => Math.abs((frame?.monotonicMs ?? Number.POSITIVE_INFINITY) - atMs);
    const nearer = (a: Frame | undefined, b: Frame): Frame | undefined => (distanceMs(b) <= distanceMs(a) ? b : a);
    const found = this.#isVideo ? this.#video.nearest(atMs) : this.#recent.reduce(nearer, undefined);
    return distanceMs(found) < 500 ? found : undefined;
  }

  #preview(frame: Frame): void {
    const { makesPreviews, shrink, keep } = this.#options;
    const isDue = Math.abs(frame.monotonicMs - this.#lastPreviewMs) >= PREVIEW_INTERVAL_MS;
    if (!makesPreviews || !isDue) return;
    if (isVideo(frame)) return void this.#previewVideo(frame);
    if (frame.data.length <= PREVIEW_BYTES) return;
    try {
      keep({ type: "preview", frame, jpeg: shrink(frame, PREVIEW_BYTES) });
      this.#lastPreviewMs = frame.monotonicMs;
    } catch {
      // It does not decode, so the next frame gets the preview.
    }
  }

  #previewVideo({ monotonicMs }: VideoFrame): void {
    const { fetchPreview, keep } = this.#options;
    const waiting = this.#waitingPreviews;
    this.#lastPreviewMs = monotonicMs;
    if (waiting.push(monotonicMs) > MAX_WAITING_PREVIEWS) waiting.shift();
    // It begins after the rest of the pre-roll has been added, which may show that there is a sub-stream.
    this.#previewJob ??= Promise.resolve().then(async () => {
      for (let atMs = waiting.shift(); atMs !== undefined; atMs = waiting.shift()) {
        if (this.#video.hasSubstreamAt(atMs)) continue;
        const preview = await fetchPreview(atMs, PREVIEW_BYTES).catch(() => void waiting.splice(0));
        if (!preview || preview.frame.monotonicMs <= this.#lastFetchedMs) continue;
        this.#lastFetchedMs = preview.frame.monotonicMs;
        keep({ type: "preview", ...preview });
      }
      this.#previewJob = undefined;
    });
  }
}
