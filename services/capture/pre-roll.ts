import type { RecentFrames } from "#proto/capture";
import type { Frame } from "#proto/frame";
import { type BufferedFrame, GopBuffer, OVERHEAD_BYTES, type StreamName, streamOf } from "./video/gop-buffer.ts";

/** JPEGs vary in size, and a buffer that is a little too big can be used again. */
const BUFFER_HEADROOM = 1.1;
/** Video is kept at least this long, since a key picture may be decoded from it some seconds later. */
const MIN_VIDEO_MS = 6500;
/** However slow the camera, the frame before an event is kept; but not one from before an outage. */
const MAX_FRAME_INTERVAL_MS = 60_000;

const costOf = ({ data }: Frame): number => data.buffer.byteLength + OVERHEAD_BYTES;

export type PreRollLimits = { keepMs: number; maxBytes: number };

/**
 * The pre-roll, or pre-alarm buffer: a camera's last seconds, as it sent them. They are counted back from the newest
 * frame, not from now, so what a camera saw before it went dead is still here when the alarm is raised.
 */
export class PreRollBuffer {
  readonly streams: Record<StreamName, GopBuffer>;
  /** The frames that stand alone: all but H.264 and H.265. */
  readonly #stills: BufferedFrame[] = [];
  readonly #isInUse: (frame: Frame) => boolean;
  #sizeBytes = 0;
  #position = 0;

  /** An expired frame's buffer is reused for a new frame, to spare the garbage collector, unless `isInUse` says no. */
  constructor(isInUse: (frame: Frame) => boolean) {
    this.#isInUse = isInUse;
    this.streams = { main: new GopBuffer(isInUse), sub: new GopBuffer(isInUse) };
  }

  /** Takes ownership of the frame, and replaces its data, which is a view of the socket's buffer, with a copy. */
  add(frame: Frame, limits: PreRollLimits, isAfterGap = false): void {
    const entry = { frame, position: ++this.#position };
    const { main, sub } = this.streams;
    if (frame.sample) this.streams[streamOf(frame)].add(entry, isAfterGap);
    else this.#addStill(entry, limits);

    const keepMs = Math.max(limits.keepMs, MIN_VIDEO_MS);
    const [fromMs, toMs] = [frame.monotonicMs - keepMs, frame.monotonicMs + MAX_FRAME_INTERVAL_MS];
    main.expire(fromMs, toMs);
    sub.expire(fromMs, toMs);
    while (main.sizeBytes + sub.sizeBytes > limits.maxBytes) (main.sizeBytes > sub.sizeBytes ? main : sub).dropOldest();
    // A camera may come back with another codec.
    const [still] = this.#stills;
    if (frame.sample && still && still.frame.monotonicMs < fromMs) this.remove(still.frame);
  }

  remove(frame: Frame): void {
    const index = this.#stills.findIndex((entry) => entry.frame === frame);
    if (index === -1) return;
    if (index === 0) this.#stills.shift();
    else this.#stills.splice(index, 1);
    this.#sizeBytes -= costOf(frame);
  }

  /** Gives at least one frame if there is any. They are copies, since the next `add` may write over the originals. */
  after(monotonicMs: number, maxBytes: number, afterPosition = 0): RecentFrames {
    const entries = [...this.#stills, ...this.streams.main.entries, ...this.streams.sub.entries];
    const reply = { frames: [] as Frame[], hasMore: false, position: afterPosition };
    let sizeBytes = 0;
    for (const { frame, position } of entries.sort((a, b) => a.position - b.position)) {
      if (frame.monotonicMs <= monotonicMs || position <= afterPosition) continue;
      sizeBytes += frame.data.length + OVERHEAD_BYTES;
      if (sizeBytes > maxBytes && reply.frames.length > 0) return { ...reply, hasMore: true };
      reply.frames.push({ ...frame, data: Buffer.from(frame.data) });
      reply.position = position;
    }
    return reply;
  }

  #addStill(entry: BufferedFrame, { keepMs, maxBytes }: PreRollLimits): void {
    const { frame } = entry;
    const sizeBytes = frame.data.length;
    let spare: ArrayBufferLike | undefined;
    for (let oldest = this.#stills[0]?.frame; oldest; oldest = this.#stills[0]?.frame) {
      const ageMs = frame.monotonicMs - oldest.monotonicMs;
      // A negative age means that the gateway's machine has started again, and its clock with it.
      const isWanted = ageMs >= 0 && (ageMs <= keepMs || (this.#stills.length === 1 && ageMs <= MAX_FRAME_INTERVAL_MS));
      if (isWanted && this.#sizeBytes + sizeBytes * BUFFER_HEADROOM + OVERHEAD_BYTES <= maxBytes) break;
      this.remove(oldest);
      const { buffer } = oldest.data;
      if (buffer.byteLength >= sizeBytes && buffer.byteLength <= 2 * sizeBytes && !this.#isInUse(oldest))
        spare = buffer;
    }
    const copy = Buffer.from(spare ?? new ArrayBuffer(Math.ceil(sizeBytes * BUFFER_HEADROOM)), 0, sizeBytes);
    copy.set(frame.data);
    frame.data = copy;
    this.#stills.push(entry);
    this.#sizeBytes += costOf(frame);
  }
}
