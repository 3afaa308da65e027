import type { Frame } from "#proto/frame";

export type StreamName = "main" | "sub";

export const streamOf = ({ sample }: Frame): StreamName => (sample?.isSubstream ? "sub" : "main");

/** `position` counts all of a camera's frames in the order of arrival. */
export type BufferedFrame = { frame: Frame; position: number };

/** What a frame costs besides its picture; it keeps a flood of tiny frames within the limit too. */
export const OVERHEAD_BYTES = 512;
/** Frames are copied into slabs of this size, which are used again, to spare the garbage collector. */
const SLAB_BYTES = 512 * 2 ** 10;
const MAX_SPARE_SLABS = 16;

const costOf = ({ data }: Frame): number => data.length + OVERHEAD_BYTES;

type Slab = { bytes: Buffer; usedBytes: number; lastPosition: number; isPinned: boolean };

/** One H.264 or H.265 stream's pre-roll. It holds whole groups of pictures (GOPs), so all of it can be decoded. */
export class GopBuffer {
  sizeBytes = 0;
  readonly #groups: BufferedFrame[][] = [];
  readonly #slabs: Slab[] = [];
  readonly #spare: Buffer[] = [];
  readonly #isInUse: (frame: Frame) => boolean;
  #awaitsKeyFrame = true;

  constructor(isInUse: (frame: Frame) => boolean) {
    this.#isInUse = isInUse;
  }

  get entries(): BufferedFrame[] {
    return this.#groups.flat();
  }

  /** The frames since the last key frame, unless some are missing. */
  get currentGroup(): Frame[] {
    return this.#awaitsKeyFrame ? [] : (this.#groups.at(-1) ?? []).map(({ frame }) => frame);
  }

  /** Replaces the frame's data, which is a view of the socket's buffer, with a copy. */
  add(entry: BufferedFrame, isAfterGap: boolean): void {
    const { frame } = entry;
    if (frame.sample?.isKeyFrame) {
      frame.sample.config = Buffer.from(frame.sample.config);
      this.#groups.push([]);
      this.#awaitsKeyFrame = false;
    } else if (isAfterGap) this.#awaitsKeyFrame = true;
    if (this.#awaitsKeyFrame) return;
    frame.data = this.#copy(entry);
    this.#groups.at(-1)?.push(entry);
    this.sizeBytes += costOf(frame);
  }

  /** Drops the groups that are not needed to decode from `fromMs` on, and those from before the clock began again. */
  expire(fromMs: number, toMs: number): void {
    for (let oldest = this.#groups[0]; oldest; oldest = this.#groups[0]) {
      const endMs = (this.#groups[1]?.[0] ?? oldest.at(-1))?.frame.monotonicMs ?? 0;
      if (endMs > fromMs && endMs <= toMs && (oldest.at(-1)?.frame.monotonicMs ?? 0) <= toMs) return;
      this.dropOldest();
    }
  }

  dropOldest(): void {
    const group = this.#groups.shift() ?? [];
    if (this.#groups.length === 0) this.#awaitsKeyFrame = true;
    for (const { frame } of group) this.sizeBytes -= costOf(frame);
    if (group.some(({ frame }) => this.#isInUse(frame))) for (const slab of this.#slabs) slab.isPinned = true;
    const firstKept = this.#groups[0]?.[0]?.position ?? Infinity;
    for (let slab = this.#slabs[0]; slab && slab.lastPosition < firstKept; slab = this.#slabs[0]) {
      this.#slabs.shift();
      if (!slab.isPinned && this.#spare.length < MAX_SPARE_SLABS) this.#spare.push(slab.bytes);
    }
  }

  /** The frames that are needed to decode the one nearest to this time, which is the last of them. */
  leadingTo(monotonicMs: number): Frame[] {
    let best = { distanceMs: Infinity, group: [] as BufferedFrame[], index: -1 };
    for (const group of this.#groups) {
      const keyMs = group[0]?.frame.monotonicMs ?? 0;
      for (const [index, { frame }] of group.entries()) {
        const distanceMs = Math.abs(frame.monotonicMs - monotonicMs);
        // The leading pictures of an open group need the group before it too.
        if (distanceMs < best.distanceMs && frame.monotonicMs >= keyMs) best = { distanceMs, group, index };
      }
    }
    return best.group.slice(0, best.index + 1).map(({ frame }) => ({ ...frame, data: Buffer.from(frame.data) }));
  }

  #copy({ frame: { data }, position }: BufferedFrame): Buffer {
    if (data.length > SLAB_BYTES) return Buffer.from(data);
    let slab = this.#slabs.at(-1);
    if (!slab || slab.usedBytes + data.length > SLAB_BYTES) {
      const bytes = this.#spare.pop() ?? Buffer.allocUnsafeSlow(SLAB_BYTES);
      slab = { bytes, usedBytes: 0, lastPosition: position, isPinned: false };
      this.#slabs.push(slab);
    }
    const copy = slab.bytes.subarray(slab.usedBytes, slab.usedBytes + data.length);
    copy.set(data);
    slab.usedBytes += data.length;
    slab.lastPosition = position;
    return copy;
  }
}
