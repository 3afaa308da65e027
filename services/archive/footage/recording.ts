import type { Block } from "#lib/evidence/hash-chain";
import {
  type EndReason,
  type FrameEntry,
  isPicture,
  type JournalEntry,
  type JournalHeader,
  type KeyPictureEntry,
  type PictureEntry,
  type StillEntry,
  type TargetEntry,
  type VideoEntry,
  type VideoStream,
} from "#lib/evidence/journal";
import type { ReceiptsHeader } from "#lib/evidence/receipts";
import { folderOf, type RecordingRef, refOf } from "../disk/layout.ts";

/** A shorter gap in video just holds the frame before it. A longer one is filled from the sub-stream or with stills. */
export const MIN_GAP_MS = 3000;

/**
 * The state of the centre's copy, from its receipts. `kept` has the offsets of the pictures that have arrived whole.
 */
export type CopyState = {
  header: ReceiptsHeader;
  receiptsBytes: number;
  seal: Buffer;
  kept: Set<number>;
  lastAt: string;
};

/** A picture's journal entry. `journalBytes` is how much of the journal is needed to verify it. */
export type Picture<Entry extends PictureEntry = PictureEntry> = Entry & { journalBytes: number };

/** One frame of playback: the frame itself or, until that has arrived, its preview or key picture. */
export type PlaybackFrame = { number: number; picture: StillEntry };

/** The in-memory model of one recording, whether it is being written, being received or was read from the disk. */
export class Recording {
  readonly ref: RecordingRef;
  readonly folder: string;
  readonly header: JournalHeader;
  pictures: Picture[] = [];
  readonly frames: Picture<FrameEntry>[] = [];
  readonly chunks: Record<VideoStream, Picture<VideoEntry>[]> = { main: [], sub: [] };
  readonly keyPictures: Picture<KeyPictureEntry>[] = [];
  readonly targets = new Map<number, TargetEntry[]>();
  /** Where each block ends, up to the first damaged one. */
  readonly blockEnds: number[] = [];
  readonly faults: string[] = [];
  journalBytes = 0;
  picturesBytes = 0;
  seal: Buffer = Buffer.alloc(0);
  end: EndReason | undefined;
  copy: CopyState | undefined;

  constructor(root: string, id: string, header: JournalHeader) {
    this.header = header;
    this.ref = refOf(id, Date.parse(header.startedAt));
    this.folder = folderOf(root, this.ref);
  }

  get id(): string {
    return this.ref.id;
  }

  /**
   * The committed length of the receipts, or else of the journal. Reading only that much gives this same state again.
   */
  get revision(): number {
    return this.copy?.receiptsBytes ?? this.journalBytes;
  }

  /** `endByte` counts from the start of the journal. */
  add({ entries, endByte, seal }: Omit<Block<JournalEntry>, "isIntact">): void {
    for (const entry of entries) {
      if (entry.type === "targets") this.targets.set(entry.offsetMs, entry.targets);
      else if (entry.type === "end") this.end = entry.reason;
      else if (entry.type === "handover") this.#handOver(entry.offset);
      else if (isPicture(entry)) this.#addPicture(Object.assign(entry, { journalBytes: endByte }));
    }
    if (this.faults.length === 0) this.blockEnds.push(endByte);
    this.journalBytes = endByte;
    this.seal = seal;
  }

  readonly isKept = ({ offset }: PictureEntry): boolean => this.copy?.kept.has(offset) ?? true;

  get isVideo(): boolean {
    return this.chunks.main.length + this.chunks.sub.length > 0;
  }

  /** Lists the frames that can be played, in order, unless the recording is of video. */
  playbackFrames(): PlaybackFrame[] {
    const substitutes = new Map<number, StillEntry>();
    for (const picture of this.pictures) {
      if (picture.type !== "frame" && picture.type !== "video" && this.isKept(picture))
        substitutes.set(picture.offsetMs, picture);
    }
    const playbackFrames = this.frames.flatMap((frame) => {
      const picture = this.isKept(frame) ? frame : substitutes.get(frame.offsetMs);
      return picture ? [{ number: Number(/\d+/.exec(frame.file)), picture }] : [];
    });
    // A key picture is uploaded before its frame's journal entry, and may be all that ever arrives.
    const key = this.keyPictures.findLast(this.isKept);
    const isAhead = key && key.offsetMs > (this.frames.at(-1)?.offsetMs ?? -1);
    return isAhead ? [...playbackFrames, { number: this.frames.length + 1, picture: key }] : playbackFrames;
  }

  /** The centre keeps what it has received, since a site must not be able to take footage back. */
  #handOver(fromByte: number): void {
    const stays = ({ type, offset }: PictureEntry): boolean =>
      type !== "video" || offset < fromByte || Boolean(this.copy?.kept.has(offset));
    this.pictures = this.pictures.filter(stays);
    this.chunks.main = this.chunks.main.filter(stays);
    this.chunks.sub = this.chunks.sub.filter(stays);
  }

  #addPicture(picture: Picture): void {
    this.pictures.push(picture);
    if (picture.type === "frame") this.frames.push(picture);
    if (picture.type === "video") this.chunks[picture.stream].push(picture);
    if (picture.type === "key-picture") this.keyPictures.push(picture);
    this.picturesBytes = picture.offset + picture.bytes;
  }
}
