import { rmdir, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { JOURNAL } from "#lib/evidence/manifest";
import type { Archive } from "../archive.ts";
import { folderOf, listPlaces, type Place } from "../disk/layout.ts";
import { placeOfRow } from "../index/row.ts";
import { isExpired } from "./policy.ts";

const ROWS_PER_PAGE = 50;

/**
 * Deletes, oldest first, all that has expired and at least `excessBytes`. Files go before rows, so a crash
 * leaves only rows that the next sweep comes to first. Returns the bytes that it could not free.
 */
export async function sweep(
  archive: Archive,
  keepMs: number,
  excessBytes: number,
  signal: AbortSignal,
): Promise<number> {
  const { disk, log } = archive;
  const { index } = archive.indexer;
  const now = { wallMs: Date.now(), odometerMs: disk.odometerMs() };
  let cursor: string | undefined;
  do {
    const { rows, next } = await index.search({ isOnHold: false, isOldestFirst: true, limit: ROWS_PER_PAGE, cursor });
    cursor = next;
    const erased: string[] = [];
    for (const row of rows) {
      if (excessBytes <= 0 && now.odometerMs - row.position_ms <= keepMs) {
        cursor = undefined;
        break;
      }
      const isOld = isExpired(row, now, keepMs);
      const place = placeOfRow(row);
      if (row.is_open || !(isOld || excessBytes > 0) || !(await archive.erase(place))) continue;
      log.info(
        `Deleted recording ${row.id} of ${row.site}/${row.camera}, ${isOld ? "which had expired" : "to make room"}`,
      );
      erased.push(row.id);
      excessBytes -= row.size_bytes;
      // Fails unless it was the last of its day.
      await rmdir(dirname(folderOf(disk.folder, place))).catch(() => undefined);
    }
    await index.remove(erased);
  } while (cursor && !signal.aborted);
  return Math.max(0, excessBytes);
}

/** For a disk so full that the index cannot even be opened: goes by the folders' dates, and stops as soon as it may. */
export async function sweepWithoutIndex(archive: Archive, hasRoom: () => Promise<boolean>): Promise<void> {
  const { disk, log } = archive;
  let day: { place: Place; changedAtMs: number }[] = [];
  const eraseOldest = async (): Promise<boolean> => {
    for (const { place } of day.sort((a, b) => a.changedAtMs - b.changedAtMs)) {
      if (await hasRoom()) return true;
      if (await archive.erase(place)) log.warn(`Deleted recording ${place.id} to make room for the index`);
    }
    day = [];
    return false;
  };
  for await (const place of listPlaces(disk.folder)) {
    if (place.day !== day[0]?.place.day && (await eraseOldest())) return;
    const journal = await stat(join(folderOf(disk.folder, place), JOURNAL)).catch(() => undefined);
    if (journal) day.push({ place, changedAtMs: journal.mtimeMs });
  }
  await eraseOldest();
}
