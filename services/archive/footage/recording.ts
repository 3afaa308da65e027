import type { Block } from "#lib/evidence/chain";
import {
  type EndReason,
  type FrameEntry,
  type Header,
  isPicture,
  type JournalEntry,
  type KeyPictureEntry,
  type PictureEntry,
  type TargetEntry,
} from "#lib/evidence/journal";
import type { ReceiptsHeader } from "#lib/evidence/receipts";
import { folderOf, type Place, placeOf } from "../disk/layout.ts";

/** What the centre's receipts say of its copy. */
export type Copy = { header: ReceiptsHeader; receiptsBytes: number; seal: Buffer; kept: Set<number>; lastAt: string };

/** A picture, and how much of the journal it takes to vouch for it. */
export type Picture<Entry extends PictureEntry = PictureEntry> = Entry & { journalBytes: number };

/** One moment of the video: the frame, or else the small picture that stands in for it. */
export type Moment = { number: number; picture: PictureEntry };

/** What is known of one recording: the same whether it is being written, being received or was read back. */
export class Recording {
  readonly place: Place;
  readonly folder: string;
  readonly header: Header;
  readonly pictures: Picture[] = [];
  readonly frames: Picture<FrameEntry>[] = [];
  readonly keyPictures: Picture<KeyPictureEntry>[] = [];
  readonly targets = new Map<number, TargetEntry[]>();
  /** Where each block ends, up to the first damaged one. */
  readonly blockEnds: number[] = [];
  readonly faults: string[] = [];
  journalBytes = 0;
  picturesBytes = 0;
  seal: Buffer = Buffer.alloc(0);
  end: EndReason | undefined;
  copy: Copy | undefined;

  constructor(root: string, id: string, header: Header) {
    this.header = header;
    this.place = placeOf(id, Date.parse(header.startedAt));
    this.folder = folderOf(root, this.place);
  }

  get id(): string {
    return this.place.id;
  }

  /** The length of the file whose growth commits footage. Reading only that much gives this recording again. */
  get revision(): number {
    return this.copy?.receiptsBytes ?? this.journalBytes;
  }

  /** `endByte` counts from the start of the journal. */
  add({ entries, endByte, seal }: Omit<Block<JournalEntry>, "isIntact">): void {
    for (const entry of entries) {
      if (entry.type === "targets") this.targets.set(entry.offsetMs, entry.targets);
      else if (entry.type === "end") this.end = entry.reason;
      else if (isPicture(entry)) this.#addPicture(Object.assign(entry, { journalBytes: endByte }));
    }
    if (this.faults.length === 0) this.blockEnds.push(endByte);
    this.journalBytes = endByte;
    this.seal = seal;
  }

  readonly isKept = ({ offset }: PictureEntry): boolean => this.copy?.kept.has(offset) ?? true;

  /** What can be shown, in order. */
  moments(): Moment[] {
    const standIns = new Map<number, PictureEntry>();
    for (const picture of this.pictures) {
      if (picture.type !== "frame" && this.isKept(picture)) standIns.set(picture.offsetMs, picture);
    }
    const moments = this.frames.flatMap((frame) => {
      const picture = this.isKept(frame) ? frame : standIns.get(frame.offsetMs);
      return picture ? [{ number: Number(/\d+/.exec(frame.file)), picture }] : [];
    });
    // A key picture leaves the site ahead of its frame's line, and may be all that ever does.
    const key = this.keyPictures.findLast(this.isKept);
    const isAhead = key && key.offsetMs > (this.frames.at(-1)?.offsetMs ?? -1);
    return isAhead ? [...moments, { number: this.frames.length + 1, picture: key }] : moments;
  }

  #addPicture(picture: Picture): void {
    this.pictures.push(picture);
    if (picture.type === "frame") this.frames.push(picture);
    if (picture.type === "key-picture") this.keyPictures.push(picture);
    this.picturesBytes = picture.offset + picture.bytes;
  }
}
