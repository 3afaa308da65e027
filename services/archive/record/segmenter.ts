import type { EndReason, JournalEntry } from "#lib/evidence/journal";
import { messageOf } from "#lib/platform/errors";
import type { Frame } from "#proto/frame";
import type { Archive } from "../archive.ts";
import { type Beginning, SegmentWriter } from "../footage/segment-writer.ts";
import { type Cursor, encodeItems, type Item, timeOf } from "./items.ts";

const MAX_WAITING_BYTES = 32 * 2 ** 20;
const MAX_SEGMENT_BYTES = 256 * 2 ** 20;

export type Purpose = Omit<Beginning, "startedAt" | "odometerMs" | "previous">;

export type ReelOptions = {
  archive: Archive;
  purpose: Purpose;
  segmentMs: number;
  signal: AbortSignal;
  onRecorded: (frames: number) => void;
  onDropped: (reason: string, frames: number) => void;
};

type Segment = { writer: SegmentWriter; cursor: Cursor };

const isFrame = (item: Item): item is Extract<Item, { type: "frame" }> => item.type === "frame";
const bytesOf = (items: Item[]): number =>
  items.reduce((sum, item) => sum + (isFrame(item) ? item.frame.data.length : 0), 0);

/** Puts one take on the disk, as a series of segments. While the disk fails or lags, footage waits in memory. */
export class Segmenter {
  readonly #options: ReelOptions;
  #waiting: Item[] = [];
  #waitingBytes = 0;
  #segment: Segment | undefined;
  #previous: string | undefined;
  #lastWrittenMs = Number.NEGATIVE_INFINITY;
  #newest: { frame: Frame; odometerMs: number } | undefined;
  #isFailing = false;

  constructor(options: ReelOptions) {
    this.#options = options;
  }

  /** False if there is no room. The start of an event is worth the most, so the newest frames are the ones dropped. */
  add(item: Item): boolean {
    if (isFrame(item)) {
      if (this.#waitingBytes > MAX_WAITING_BYTES) {
        this.#options.onDropped("disk", 1);
        if (!this.#isFailing) this.#options.archive.noteTrouble("The disk is too slow, and frames are being lost.");
        return false;
      }
      this.#waitingBytes += item.frame.data.length;
      this.#newest = { frame: item.frame, odometerMs: this.#options.archive.disk.odometerMs() };
    }
    // A key picture goes ahead of the frames that wait, as it is the first to leave the building.
    if (item.type === "key-picture")
      this.#waiting.splice(this.#waiting.findLastIndex(({ type }) => type === item.type) + 1, 0, item);
    else this.#waiting.push(item);
    return true;
  }

  /** Commits what waits, and the end if one is given. One at a time. False if the disk refused. */
  async flush(end?: EndReason): Promise<boolean> {
    const { archive, signal } = this.#options;
    let items = this.#waiting;
    this.#waiting = [];
    try {
      if (!end && this.#segment && archive.toEnd.has(this.#segment.writer.recording.id))
        await this.#commit(this.#segment, [], "continued");
      while (this.#segment ? items.length > 0 || end : items.some(isFrame)) {
        const segment = this.#segment ?? (await this.#begin(items));
        const count = this.#countFitting(items, segment.cursor);
        await this.#commit(segment, items.slice(0, count), count < items.length ? "continued" : end);
        items = items.slice(count);
      }
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing) archive.log.error(`Cannot write footage, and will keep trying: ${messageOf(error)}`);
      this.#isFailing = true;
      archive.noteTrouble(`Footage cannot be written: ${messageOf(error)}.`);
      const failed = this.#segment;
      this.#segment = undefined;
      if (failed?.writer.recording.pictures.length === 0) await archive.closeEmpty(failed.writer.marker);
      else if (failed) await archive.closeForSure(failed.writer.marker, signal);
    }
    this.#waiting = [...items, ...this.#waiting];
    return !this.#isFailing;
  }

  /** Counts what never reached the disk. */
  abandon(): void {
    const frames = this.#waiting.filter(isFrame).length;
    if (frames > 0) this.#options.onDropped("disk", frames);
    this.#waiting = [];
  }

  async #begin(items: Item[]): Promise<Segment> {
    const { archive, purpose } = this.#options;
    const { monotonicMs: originMs = 0, capturedAtMs = 0 } = items.find(isFrame)?.frame ?? {};
    const { frame: newest, odometerMs = 0 } = this.#newest ?? {};
    const writer = new SegmentWriter(archive.disk, {
      ...purpose,
      startedAt: timeOf(capturedAtMs),
      odometerMs: Math.max(0, odometerMs - Math.max(0, Math.round((newest?.monotonicMs ?? 0) - originMs))),
      previous: this.#previous,
    });
    this.#segment = { writer, cursor: { originMs, picturesBytes: 0, frames: 0, keyPictures: 0 } };
    this.#lastWrittenMs = originMs;
    archive.willOpen(writer.marker);
    await writer.begin();
    return this.#segment;
  }

  /** A segment ends by time or size, and when the gateway's clock begins again, as its machine has restarted. */
  #countFitting(items: Item[], { originMs, picturesBytes }: Cursor): number {
    const cut = items.findIndex((item) => {
      if (!isFrame(item)) return false;
      const { monotonicMs: atMs, data } = item.frame;
      if (atMs < this.#lastWrittenMs || atMs - originMs >= this.#options.segmentMs || picturesBytes > MAX_SEGMENT_BYTES)
        return true;
      this.#lastWrittenMs = atMs;
      picturesBytes += data.length;
      return false;
    });
    return cut < 0 ? items.length : cut;
  }

  async #commit({ writer, cursor }: Segment, items: Item[], end: EndReason | undefined): Promise<void> {
    const { archive, signal, onRecorded } = this.#options;
    const { recording } = writer;
    const isAwaited = cursor.frames === 0 || items.some(({ type }) => type === "key-picture");
    const { entries, pictures } = encodeItems(items, cursor);
    const ending: JournalEntry[] = end ? [{ type: "end", reason: end }] : [];
    await writer.commit([...entries, ...ending], pictures);

    this.#previous = recording.id;
    this.#waitingBytes -= bytesOf(items);
    onRecorded(items.filter(isFrame).length);
    archive.grew(recording, isAwaited);
    if (!end) return;
    this.#segment = undefined;
    await archive.closeForSure(writer.marker, signal, recording);
  }
}
