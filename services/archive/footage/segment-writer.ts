// The order of writes. A crash at any step leaves a sealed journal whose every picture is on the disk:
//   begin   1 marker in open/, synced   2 journal with its header, synced   3 the folders, synced
//   commit  4 pictures, synced          5 their journal lines and seal, synced
//   close   6 commit of the end line    7 the index's row, committed        8 marker removed
// Steps 7 and 8 are Archive.close, which the next start repeats for every marker that is left.
import { randomBytes } from "node:crypto";
import { truncate } from "node:fs/promises";
import { join } from "node:path";
import { lineOf, sealBlock } from "#lib/evidence/hash-chain";
import { idOf, type JournalEntry, type JournalHeader } from "#lib/evidence/journal";
import type { Signer } from "#lib/evidence/keys";
import { JOURNAL } from "#lib/evidence/manifest";
import { writeDurably } from "#lib/platform/durable-files";
import type { Disk } from "../disk/disk.ts";
import { markerPath, markersFolder, type OpenMarker, PICTURES, syncNewFolder } from "../disk/layout.ts";
import { Recording } from "./recording.ts";

// A block crosses the WAN whole, so it must be small.
const MAX_ENTRIES_PER_BLOCK = 16;

export type SegmentMetadata = Omit<JournalHeader, "type" | "publicKey" | "nonce">;

/**
 * Writes one segment. After a failed write or fsync the state of its files is unknown, so it must not be used again.
 */
export class SegmentWriter {
  readonly recording: Recording;
  readonly marker: OpenMarker;
  readonly #disk: Disk;
  readonly #signer: Signer;

  constructor(disk: Disk, metadata: SegmentMetadata) {
    this.#disk = disk;
    this.#signer = disk.signer;
    const { publicKey } = this.#signer;
    const nonce = randomBytes(8).toString("hex");
    const { version, ...about } = metadata;
    const header: JournalHeader = { type: "recording", version, publicKey, ...about, nonce };
    this.recording = new Recording(disk.folder, idOf(lineOf(header)), header);
    this.marker = { ...this.recording.ref, site: header.site, camera: header.camera };
  }

  async begin(): Promise<void> {
    const { writes, folder: root } = this.#disk;
    const { folder, header } = this.recording;
    await writes.makeFolder(markersFolder(root));
    await writes.write(markerPath(root, this.marker), [], 0);
    await writes.sync(markersFolder(root));
    await writes.makeFolder(folder);
    await writes.write(join(folder, PICTURES), [], 0);
    await this.commit([header], []);
    await syncNewFolder(writes, folder);
  }

  /** `pictures` are the bytes of the entries that are pictures, in the same order. */
  async commit(entries: JournalEntry[], pictures: Uint8Array[]): Promise<void> {
    const { recording } = this;
    const { writes } = this.#disk;
    if (pictures.length > 0)
      await writeDurably(writes, join(recording.folder, PICTURES), pictures, recording.picturesBytes);

    let { seal, journalBytes: endByte } = recording;
    const blocks = groupIntoBlocks(entries).map((group) => {
      const block = sealBlock(group, seal, this.#signer);
      seal = block.seal;
      endByte += block.bytes.length;
      return { ...block, entries: group, endByte };
    });
    const lines = blocks.map(({ bytes }) => bytes);
    await writeDurably(writes, join(recording.folder, JOURNAL), lines, recording.journalBytes);
    for (const block of blocks) recording.add(block);
    // If this fails, or a crash comes first, the bytes only take up room.
    const handover = entries.find((entry) => entry.type === "handover");
    if (handover) await truncate(join(recording.folder, PICTURES), handover.offset).catch(() => undefined);
  }
}

function groupIntoBlocks(entries: JournalEntry[]): JournalEntry[][] {
  const groups: JournalEntry[][] = [];
  for (const entry of entries) {
    const last = groups.at(-1);
    // A key picture ends its block, so that it need not wait on the link for the lines after it.
    if (last && last.length < MAX_ENTRIES_PER_BLOCK && last.at(-1)?.type !== "key-picture") last.push(entry);
    else groups.push([entry]);
  }
  return groups;
}
