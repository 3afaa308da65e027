import type { EndReason, JournalEntry } from "#lib/evidence/journal";
import { messageOf } from "#lib/platform/errors";
import type { Frame } from "#proto/frame";
import type { Archive } from "../archive.ts";
import { type SegmentMetadata, SegmentWriter } from "../footage/segment-writer.ts";
import { encodeItems, type SegmentCursor, type SegmentItem, timeOf } from "./items.ts";

const MAX_BUFFERED_BYTES = 32 * 2 ** 20;
const MAX_SEGMENT_BYTES = 256 * 2 ** 20;

export type SessionMetadata = Omit<SegmentMetadata, "startedAt" | "odometerMs" | "previous">;

export type SegmenterOptions = {
  archive: Archive;
  metadata: SessionMetadata;
  segmentMs: number;
  signal: AbortSignal;
  onRecorded: (frames: number) => void;
  onDropped: (reason: string, frames: number) => void;
};

type Segment = { writer: SegmentWriter; cursor: SegmentCursor };

const isFrame = (item: SegmentItem): item is Extract<SegmentItem, { type: "frame" }> => item.type === "frame";
const bytesOf = (items: SegmentItem[]): number =>
  items.reduce((sum, item) => sum + (isFrame(item) ? item.frame.data.length : 0), 0);

/**
 * Writes one recording session as a series of segments. A bounded buffer holds footage while the disk fails or lags.
 */
export class Segmenter {
  readonly #options: SegmenterOptions;
  #buffer: SegmentItem[] = [];
  #bufferedBytes = 0;
  #segment: Segment | undefined;
  #previous: string | undefined;
  #lastWrittenMs = Number.NEGATIVE_INFINITY;
  #newest: { frame: Frame; odometerMs: number } | undefined;
  #isFailing = false;

  constructor(options: SegmenterOptions) {
    this.#options = options;
  }

  /** Returns false if the buffer is full. The start of an event matters most, so the newest frames are dropped. */
  add(item: SegmentItem): boolean {
    if (isFrame(item)) {
      if (this.#bufferedBytes > MAX_BUFFERED_BYTES) {
        this.#options.onDropped("disk", 1);
        if (!this.#isFailing)
          this.#options.archive.reportWriteFault("The disk is too slow, and frames are being lost.");
        return false;
      }
      this.#bufferedBytes += item.frame.data.length;
      this.#newest = { frame: item.frame, odometerMs: this.#options.archive.disk.odometerMs() };
    }
    // A key picture goes ahead of the buffered frames, because it is uploaded first.
    if (item.type === "key-picture")
      this.#buffer.splice(this.#buffer.findLastIndex(({ type }) => type === item.type) + 1, 0, item);
    else this.#buffer.push(item);
    return true;
  }

  /** Commits the buffer, and the end entry if one is given. Calls must not overlap. Returns false if a write failed. */
  async flush(end?: EndReason): Promise<boolean> {
    const { archive, signal } = this.#options;
    let items = this.#buffer;
    this.#buffer = [];
    try {
      if (!end && this.#segment && archive.segmentsToEnd.has(this.#segment.writer.recording.id))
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
      archive.reportWriteFault(`Footage cannot be written: ${messageOf(error)}.`);
      const failed = this.#segment;
      this.#segment = undefined;
      if (failed?.writer.recording.pictures.length === 0) await archive.closeEmpty(failed.writer.marker);
      else if (failed) await archive.closeWithRetry(failed.writer.marker, signal);
    }
    this.#buffer = [...items, ...this.#buffer];
    return !this.#isFailing;
  }

  /** Discards the buffer, and counts its frames as dropped. */
  abandon(): void {
    const frames = this.#buffer.filter(isFrame).length;
    if (frames > 0) this.#options.onDropped("disk", frames);
    this.#buffer = [];
  }

  async #begin(items: SegmentItem[]): Promise<Segment> {
    const { archive, metadata } = this.#options;
    const { monotonicMs: originMs = 0, capturedAtMs = 0 } = items.find(isFrame)?.frame ?? {};
    const { frame: newest, odometerMs = 0 } = this.#newest ?? {};
    const writer = new SegmentWriter(archive.disk, {
      ...metadata,
      startedAt: timeOf(capturedAtMs),
      odometerMs: Math.max(0, odometerMs - Math.max(0, Math.round((newest?.monotonicMs ?? 0) - originMs))),
      previous: this.#previous,
    });
    this.#segment = { writer, cursor: { originMs, picturesBytes: 0, frames: 0, keyPictures: 0 } };
    this.#lastWrittenMs = originMs;
    archive.registerOpen(writer.marker);
    await writer.begin();
    return this.#segment;
  }

  /** A segment ends by time or size, and when the gateway's clock begins again, as its machine has restarted. */
  #countFitting(items: SegmentItem[], { originMs, picturesBytes }: SegmentCursor): number {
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

  async #commit({ writer, cursor }: Segment, items: SegmentItem[], end: EndReason | undefined): Promise<void> {
    const { archive, signal, onRecorded } = this.#options;
    const { recording } = writer;
    const isUrgent = cursor.frames === 0 || items.some(({ type }) => type === "key-picture");
    const { entries, pictures } = encodeItems(items, cursor);
    const ending: JournalEntry[] = end ? [{ type: "end", reason: end }] : [];
    await writer.commit([...entries, ...ending], pictures);

    this.#previous = recording.id;
    this.#bufferedBytes -= bytesOf(items);
    onRecorded(items.filter(isFrame).length);
    archive.noteAppend(recording, isUrgent);
    if (!end) return;
    this.#segment = undefined;
    await archive.closeWithRetry(writer.marker, signal, recording);
  }
}
