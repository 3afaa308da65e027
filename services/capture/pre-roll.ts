import type { RecentFrames } from "#proto/capture";
import type { Frame } from "#proto/frame";

/** JPEGs vary in size, and a buffer that is a little too big can be used again. */
const BUFFER_HEADROOM = 1.1;
/** What a frame costs besides its picture; it keeps a flood of tiny frames within the limit too. */
const OVERHEAD_BYTES = 512;
/** However slow the camera, the frame before an event is kept; but not one from before an outage. */
const MAX_FRAME_INTERVAL_MS = 60_000;

const costOf = ({ data }: Frame): number => data.buffer.byteLength + OVERHEAD_BYTES;

export type PreRollLimits = { keepMs: number; maxBytes: number };

/**
 * The pre-roll, or pre-alarm buffer: a camera's last seconds, as it sent them. They are counted back from the newest
 * frame, not from now, so what a camera saw before it went dead is still here when the alarm is raised.
 */
export class PreRollBuffer {
  readonly #frames: Frame[] = [];
  readonly #isInUse: (frame: Frame) => boolean;
  #sizeBytes = 0;

  /** An expired frame's buffer is reused for a new frame, to spare the garbage collector, unless `isInUse` says no. */
  constructor(isInUse: (frame: Frame) => boolean) {
    this.#isInUse = isInUse;
  }

  /** Takes ownership of the frame, and replaces its data, which is a view of the socket's buffer, with a copy. */
  add(frame: Frame, { keepMs, maxBytes }: PreRollLimits): void {
    const sizeBytes = frame.data.length;
    let spare: ArrayBufferLike | undefined;
    for (let oldest = this.#frames[0]; oldest; oldest = this.#frames[0]) {
      const ageMs = frame.monotonicMs - oldest.monotonicMs;
      // A negative age means that the gateway's machine has started again, and its clock with it.
      const isWanted = ageMs >= 0 && (ageMs <= keepMs || (this.#frames.length === 1 && ageMs <= MAX_FRAME_INTERVAL_MS));
      if (isWanted && this.#sizeBytes + sizeBytes * BUFFER_HEADROOM + OVERHEAD_BYTES <= maxBytes) break;
      this.remove(oldest);
      const { buffer } = oldest.data;
      if (buffer.byteLength >= sizeBytes && buffer.byteLength <= 2 * sizeBytes && !this.#isInUse(oldest))
        spare = buffer;
    }
    const copy = Buffer.from(spare ?? new ArrayBuffer(Math.ceil(sizeBytes * BUFFER_HEADROOM)), 0, sizeBytes);
    copy.set(frame.data);
    frame.data = copy;
    this.#frames.push(frame);
    this.#sizeBytes += costOf(frame);
  }

  remove(frame: Frame): void {
    const index = this.#frames.indexOf(frame);
    if (index === -1) return;
    if (index === 0) this.#frames.shift();
    else this.#frames.splice(index, 1);
    this.#sizeBytes -= costOf(frame);
  }

  /** Gives at least one frame if there is any. They are copies, since the next `add` may write over the originals. */
  after(monotonicMs: number, maxBytes: number): RecentFrames {
    const frames: Frame[] = [];
    let sizeBytes = 0;
    for (const frame of this.#frames) {
      if (frame.monotonicMs <= monotonicMs) continue;
      sizeBytes += frame.data.length + OVERHEAD_BYTES;
      if (sizeBytes > maxBytes && frames.length > 0) return { frames, hasMore: true };
      frames.push({ ...frame, data: Buffer.from(frame.data) });
    }
    return { frames, hasMore: false };
  }
}
