// Keeps H.264 and H.265 decodable: frames are stored only in unbroken runs that begin with a key frame.
import { MAX_CONFIG_BYTES } from "#lib/evidence/journal";
import type { VideoFrame } from "./video-chunks.ts";

/** A stream that has sent nothing for this long, while the other goes on, has failed. */
export const STREAM_SILENCE_MS = 3000;
const MAX_GROUP_BYTES = 24 * 2 ** 20;
const MAX_GROUP_FRAMES = 3000;

/** One stream's frames since a key frame. It is empty if they did not begin with one, or are too many. */
export class GroupOfPictures {
  frames: VideoFrame[] = [];
  #bytes = 0;

  add(frame: VideoFrame): void {
    const { isKeyFrame } = frame.sample;
    if (isKeyFrame) this.take();
    if (!isKeyFrame && this.frames.length === 0) return;
    this.#bytes += frame.data.length;
    if (this.frames.push(frame) > MAX_GROUP_FRAMES || this.#bytes > MAX_GROUP_BYTES) this.take();
  }

  take(): VideoFrame[] {
    const { frames } = this;
    this.frames = [];
    this.#bytes = 0;
    return frames;
  }
}

/** Passes one stream's frames. After a lost one, it waits for a key frame and marks that as a discontinuity. */
export class StreamGate {
  /** Whether frames have been lost since the first that passed. */
  hasGaps = false;
  #sequence: number | undefined;
  #isOpen = false;

  pass(frame: VideoFrame): VideoFrame | undefined {
    const { sample, sequence } = frame;
    if (sequence !== (this.#sequence ?? 0) + 1 && !sample.isDiscontinuity) this.close();
    this.#sequence = sequence;
    const hasConfig = sample.config.length > 0 && sample.config.length <= MAX_CONFIG_BYTES;
    if (!(Math.abs(sample.ptsMs) < 1e13) || (sample.isKeyFrame && !hasConfig)) return void this.close();
    if (this.#isOpen) return frame;
    if (!sample.isKeyFrame) return undefined;
    this.#isOpen = true;
    return { ...frame, sample: { ...sample, isDiscontinuity: true } };
  }

  close(): void {
    this.hasGaps ||= this.#isOpen;
    this.#isOpen = false;
  }
}

/** Failover: holds the sub-stream back while the main stream works, and releases it from the moment that one failed. */
export class SubstreamStandby {
  /** Whole groups of pictures, the first of which began before the main stream's last frame. */
  #groups: GroupOfPictures[] = [];
  #mainAtMs: number | undefined;
  #isReleasing = false;

  /** Takes a frame of the sub-stream, and returns those that are now to be stored. */
  add(frame: VideoFrame): VideoFrame[] {
    const { monotonicMs, sample } = frame;
    this.#mainAtMs ??= monotonicMs;
    const hasFailed = Math.abs(monotonicMs - this.#mainAtMs) > STREAM_SILENCE_MS;
    // A group that was begun is finished, so that the next failure does not find a hole in it.
    if (sample.isKeyFrame && !hasFailed) this.#isReleasing = false;
    if (this.#isReleasing) return [frame];
    if (sample.isKeyFrame) this.#groups.push(new GroupOfPictures());
    this.#groups.at(-1)?.add(frame);
    if (!hasFailed) return [];
    const released = this.#groups.splice(0).flatMap((group) => group.take());
    this.#isReleasing = released.at(-1) === frame;
    return released;
  }

  noteMain(atMs: number): void {
    this.#mainAtMs = atMs;
    while (this.#groups.length > 1 && (this.#groups[1]?.frames[0]?.monotonicMs ?? 0) <= atMs) this.#groups.shift();
  }
}
