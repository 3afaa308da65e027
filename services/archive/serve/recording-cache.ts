import { UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { Archive } from "../archive.ts";
import { folderOf } from "../disk/layout.ts";
import { readPicture, readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { keyPictureOf, placeOfRow } from "../index/row.ts";
import type { Filter } from "../index/search.ts";

const AT_HAND = 8;
const FRESH_MS = 30_000;
const SEGMENTS_COMPARED = 100;

/** Reads recordings for viewers. Checking a journal's seals takes a while, so the last few stay at hand. */
export class RecordingCache {
  readonly #archive: Archive;
  readonly #atHand = new Map<string, { recording: Recording; readAtMs: number }>();

  constructor(archive: Archive) {
    this.#archive = archive;
  }

  async open(id: string, wanted = Number.POSITIVE_INFINITY): Promise<Recording> {
    const row = await this.#archive.find(id);
    const revision = Math.min(wanted, row.revision);
    const key = `${id}.${revision}`;
    const known = this.#atHand.get(key);
    if (known && monotonicMs() - known.readAtMs < FRESH_MS) return known.recording;

    const recording = await readRecording(this.#archive.disk.folder, placeOfRow(row), revision);
    for (const fault of recording.faults) this.#archive.log.error(`Recording ${id}: ${fault}`);
    this.#atHand.set(key, { recording, readAtMs: monotonicMs() });
    for (const oldest of [...this.#atHand.keys()].slice(0, -AT_HAND)) this.#atHand.delete(oldest);
    return recording;
  }

  /** Straight from the index's note of where it lies, with no journal read. */
  async keyPicture(filter: Filter): Promise<{ jpeg: Buffer; recording: string }> {
    const { indexer, disk, log } = this.#archive;
    const { rows } = await indexer.index.search({ ...filter, isOldestFirst: true, limit: SEGMENTS_COMPARED });
    const candidates = rows.flatMap((row) => {
      const picture = keyPictureOf(row);
      return picture ? [{ row, picture }] : [];
    });
    for (const { row, picture } of candidates.sort((a, b) => b.picture.score - a.picture.score)) {
      const jpeg = await readPicture(folderOf(disk.folder, placeOfRow(row)), picture);
      if (jpeg) return { jpeg, recording: row.id };
      log.error(`Recording ${row.id}: its key picture is damaged`);
    }
    throw new UserError("There is no key picture: it has not arrived yet, or the footage has expired.", "not-found");
  }
}
