import { UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { Archive } from "../archive.ts";
import { folderOf } from "../disk/layout.ts";
import { readPicture, readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { keyPictureOf, refOfRow } from "../index/row.ts";
import type { SearchFilter } from "../index/search.ts";

const MAX_CACHED = 8;
const TTL_MS = 30_000;
const MAX_SEGMENTS_COMPARED = 100;

/** Reads recordings for playback. Verifying a journal's seals is slow, so the last few are cached. */
export class RecordingCache {
  readonly #archive: Archive;
  readonly #cache = new Map<string, { recording: Recording; readAtMs: number }>();

  constructor(archive: Archive) {
    this.#archive = archive;
  }

  async open(id: string, wanted = Number.POSITIVE_INFINITY): Promise<Recording> {
    const row = await this.#archive.find(id);
    const revision = Math.min(wanted, row.revision);
    const key = `${id}.${revision}`;
    const cached = this.#cache.get(key);
    if (cached && monotonicMs() - cached.readAtMs < TTL_MS) return cached.recording;

    const recording = await readRecording(this.#archive.disk.folder, refOfRow(row), revision);
    for (const fault of recording.faults) this.#archive.log.error(`Recording ${id}: ${fault}`);
    this.#cache.set(key, { recording, readAtMs: monotonicMs() });
    for (const oldest of [...this.#cache.keys()].slice(0, -MAX_CACHED)) this.#cache.delete(oldest);
    return recording;
  }

  /** Returns the best key picture among the matches. The index has its offset and hash, so no journal is read. */
  async keyPicture(filter: SearchFilter): Promise<{ jpeg: Buffer; recording: string }> {
    const { indexer, disk, log } = this.#archive;
    const { rows } = await indexer.index.search({ ...filter, isOldestFirst: true, limit: MAX_SEGMENTS_COMPARED });
    const candidates = rows.flatMap((row) => {
      const picture = keyPictureOf(row);
      return picture ? [{ row, picture }] : [];
    });
    for (const { row, picture } of candidates.sort((a, b) => b.picture.score - a.picture.score)) {
      const jpeg = await readPicture(folderOf(disk.folder, refOfRow(row)), picture);
      if (jpeg) return { jpeg, recording: row.id };
      log.error(`Recording ${row.id}: its key picture is damaged`);
    }
    throw new UserError("There is no key picture: it has not arrived yet, or the footage has expired.", "not-found");
  }
}
