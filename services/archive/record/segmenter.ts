import {
  causesOfVersion1,
  type EndReason,
  FORMAT_VERSION,
  type JournalEntry,
  type VideoStream,
} from "#lib/evidence/journal";
import { messageOf } from "#lib/platform/errors";
import type { Frame } from "#proto/frame";
import type { Archive } from "../archive.ts";
import type { Recording } from "../footage/recording.ts";
import { type SegmentMetadata, SegmentWriter } from "../footage/segment-writer.ts";
import { readHold } from "../footage/sidecars.ts";
import { encodeItems, type SegmentCursor, type SegmentItem, timeOf } from "./items.ts";
import { SegmentBoundary } from "./segment-boundary.ts";
import { GroupOfPictures } from "./stream-gate.ts";
import { isVideo, streamOf } from "./video-chunks.ts";

const MAX_BUFFERED_BYTES = 32 * 2 ** 20;

export type SessionMetadata = Omit<SegmentMetadata, "version" | "startedAt" | "odometerMs" | "previous">;

export type SegmenterOptions = {
  archive: Archive;
  metadata: SessionMetadata;
  segmentMs: number;
  signal: AbortSignal;
  onRecorded: (frames: number) => void;
  onDropped: (reason: string, frames: number) => void;
};

type Segment = { writer: SegmentWriter; cursor: SegmentCursor; boundary: SegmentBoundary };

/** An event's recording `to` holds the main stream from its key frame at `fromMs` on. */
export type Handover = { to: string; fromMs: number };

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
  /** What each stream has committed since its last key frame. A segment that begins in mid-group repeats it. */
  readonly #groups: Record<VideoStream, GroupOfPictures> = { main: new GroupOfPictures(), sub: new GroupOfPictures() };
  #handover: Handover | undefined;
  #firstVideo: Handover | undefined;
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

  /** Where this session's main stream begins, once it is on the disk and for as long as the disk takes the rest. */
  get firstVideo(): Handover | undefined {
    return this.#isFailing ? undefined : this.#firstVideo;
  }

  /** Ends the segment at the next flush, without the frames that an event's recording has too. */
  handOver(handover: Handover | undefined): void {
    this.#handover = handover;
  }

  /** Commits the buffer, and the end entry if one is given. Calls must not overlap. Returns false if a write failed. */
  async flush(end?: EndReason): Promise<boolean> {
    const { archive, signal } = this.#options;
    let items = this.#buffer;
    this.#buffer = [];
    const handover = this.#handover;
    this.#handover = undefined;
    try {
      if (!end && this.#segment && archive.segmentsToEnd.has(this.#segment.writer.recording.id))
        await this.#commit(this.#segment, [], "continued");
      while (this.#segment ? items.length > 0 || end : items.some(isFrame)) {
        const segment = this.#segment ?? (await this.#begin(items));
        const cut = items.findIndex((item) => isFrame(item) && !segment.boundary.admit(item.frame));
        const count = cut < 0 ? items.length : cut;
        await this.#commit(segment, items.slice(0, count), count < items.length ? "continued" : end);
        items = items.slice(count);
      }
      const open = this.#segment;
      // What is on hold stays where it is.
      if (handover && open)
        await this.#commit(
          open,
          [],
          "continued",
          (await readHold(open.writer.recording.folder)) ? undefined : handover,
        );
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
    const frames = items.filter(isFrame).map(({ frame }) => frame);
    const first = SegmentBoundary.originOf(frames);
    const { monotonicMs: originMs, capturedAtMs } = first;
    const needsVersion2 =
      frames.slice(0, 1).some(isVideo) || !causesOfVersion1.some((cause) => cause === metadata.cause);
    const { frame: newest, odometerMs = 0 } = this.#newest ?? {};
    const writer = new SegmentWriter(archive.disk, {
      version: needsVersion2 ? FORMAT_VERSION : 1,
      ...metadata,
      startedAt: timeOf(capturedAtMs),
      odometerMs: Math.max(0, odometerMs - Math.max(0, Math.round((newest?.monotonicMs ?? 0) - originMs))),
      previous: this.#previous,
    });
    const cursor = { originMs, picturesBytes: 0, frames: 0, chunks: 0, previews: 0, keyPictures: 0 };
    this.#segment = { writer, cursor, boundary: new SegmentBoundary(originMs, this.#options.segmentMs) };
    archive.registerOpen(writer.marker);
    await writer.begin();
    return this.#segment;
  }

  /** The frames back to a key frame, for each stream that would otherwise enter this segment in mid-group. */
  #missingStarts({ chunks }: Recording, items: SegmentItem[]): SegmentItem[] {
    return (["main", "sub"] as const).flatMap((stream) => {
      const first = items.filter(isFrame).find(({ frame }) => streamOf(frame) === stream)?.frame;
      if (chunks[stream].length > 0 || !first?.sample || first.sample.isKeyFrame) return [];
      return this.#groups[stream].frames.map((frame): SegmentItem => ({ type: "frame", frame }));
    });
  }

  async #commit(
    { writer, cursor }: Segment,
    items: SegmentItem[],
    end: EndReason | undefined,
    handover?: Handover,
  ): Promise<void> {
    const { archive, signal, onRecorded } = this.#options;
    const { recording } = writer;
    const isUrgent = cursor.frames + cursor.chunks === 0 || items.some(({ type }) => type === "key-picture");
    const { entries, pictures } = encodeItems([...this.#missingStarts(recording, items), ...items], cursor);
    const ending: JournalEntry[] = end ? [{ type: "end", reason: end }] : [];
    await writer.commit(
      [...entries, ...(handover ? handoverEntry(recording, cursor, handover) : []), ...ending],
      pictures,
    );

    this.#previous = recording.id;
    this.#bufferedBytes -= bytesOf(items);
    const frames = items.filter(isFrame).map(({ frame }) => frame);
    for (const frame of frames.filter(isVideo)) {
      this.#groups[streamOf(frame)].add(frame);
      if (streamOf(frame) === "main") this.#firstVideo ??= { to: recording.id, fromMs: frame.monotonicMs };
    }
    onRecorded(frames.filter((frame) => streamOf(frame) === "main").length);
    archive.noteAppend(recording, isUrgent);
    if (!end) return;
    this.#segment = undefined;
    await archive.closeWithRetry(writer.marker, signal, recording);
  }
}

/** The first group of pictures always stays, so that no recording is left empty. */
function handoverEntry({ chunks }: Recording, { originMs }: SegmentCursor, { to, fromMs }: Handover): JournalEntry[] {
  const first = chunks.main
    .slice(1)
    .find(({ config, offsetMs }) => config && offsetMs >= Math.round(fromMs - originMs));
  // The event may not hold the sub-stream.
  if (!first || chunks.sub.some(({ offset }) => offset > first.offset)) return [];
  return [{ type: "handover", offset: first.offset, to }];
}
