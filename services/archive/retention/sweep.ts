// Files go before rows, so a crash leaves only rows that the next sweep comes to first.
import { rmdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { readHeader } from "#lib/evidence/journal";
import { JOURNAL } from "#lib/evidence/manifest";
import { monotonicMs } from "#lib/platform/time";
import type { Archive } from "../archive.ts";
import { Stage } from "../copy/plan.ts";
import { folderOf, listPlaces, type Place } from "../disk/layout.ts";
import { readRange } from "../disk/writes.ts";
import { readMarks } from "../footage/marks.ts";
import { inheritHold } from "../holds/event-holds.ts";
import { placeOfRow } from "../index/row.ts";
import type { Row } from "../index/tables.ts";
import { type Deletion, isExpired } from "./policy.ts";

const ROWS_PER_PAGE = 50;
const MAX_EVICTED_REMEMBERED = 10_000;
const MAX_HEADER_BYTES = 32_768;

export type OnDeleted = (deletion: Deletion) => void;

/** Deletes all that has expired, and returns its size. */
export async function deleteExpired(
  archive: Archive,
  keepMs: number,
  onDeleted: OnDeleted,
  signal: AbortSignal,
): Promise<number> {
  const { index } = archive.indexer;
  const now = { wallMs: Date.now(), odometerMs: archive.disk.odometerMs() };
  let freedBytes = 0;
  let cursor: string | undefined;
  do {
    const { rows, next } = await index.search({ isOnHold: false, isOldestFirst: true, limit: ROWS_PER_PAGE, cursor });
    const old = rows.filter((row) => now.odometerMs - row.position_ms > keepMs);
    cursor = old.length === rows.length ? next : undefined;
    const erased: string[] = [];
    for (const row of old) {
      if (!isExpired(row, now, keepMs) || !(await erase(archive, row, "which had expired"))) continue;
      onDeleted(deletionOf(row, true));
      erased.push(row.id);
      freedBytes += row.size_bytes;
    }
    await index.remove(erased);
  } while (cursor && !signal.aborted);
  return freedBytes;
}

/** Deletes `candidates` in their order until `excessBytes` are free. Returns the bytes that it could not free. */
export async function makeRoom(
  archive: Archive,
  candidates: AsyncIterable<Row>,
  excessBytes: number,
  onDeleted: OnDeleted,
  signal: AbortSignal,
): Promise<number> {
  const { indexer, toEnd, evicted } = archive;
  const erased: string[] = [];
  for await (const row of candidates) {
    if (row.is_open && row.cause === "continuous") {
      // It goes in the next round. No event is deleted in its place meanwhile.
      toEnd.add(row.id);
      excessBytes -= row.size_bytes;
    } else if (await erase(archive, row, "to make room")) {
      onDeleted(deletionOf(row, false));
      excessBytes -= row.size_bytes;
      if (row.is_copy && !row.is_whole && row.cause === "continuous") evicted.set(row.id, monotonicMs());
      if (erased.push(row.id) === ROWS_PER_PAGE) await indexer.index.remove(erased.splice(0));
    }
    if (excessBytes <= 0 || signal.aborted) break;
  }
  await indexer.index.remove(erased);
  for (const oldest of [...evicted.keys()].slice(0, -MAX_EVICTED_REMEMBERED)) evicted.delete(oldest);
  return Math.max(0, excessBytes);
}

function deletionOf({ site, camera, cause, copy_stage }: Row, hadExpired: boolean): Deletion {
  return { site, camera, cause, isCopied: copy_stage === Stage.Done, hadExpired };
}

async function erase(archive: Archive, row: Row, why: string): Promise<boolean> {
  const place = placeOfRow(row);
  if (row.is_open || (await inheritHold(archive, row)) || !(await archive.erase(place))) return false;
  archive.log.info(`Deleted recording ${row.id} of ${row.site}/${row.camera} (${row.cause}), ${why}`);
  // Fails unless it was the last of its day.
  await rmdir(dirname(folderOf(archive.disk.folder, place))).catch(() => undefined);
  return true;
}

type Found = Deletion & { place: Place; odometerMs: number };

/**
 * For a disk so full that the index cannot even be opened: goes by each journal's first line, and stops as soon as it
 * may. Continuous footage goes a day at a time, so that a large disk is seldom read to its end.
 */
export async function sweepWithoutIndex(
  archive: Archive,
  hasRoom: () => Promise<boolean>,
  onDeleted: OnDeleted,
): Promise<void> {
  const { disk, log } = archive;
  const continuous: Found[] = [];
  const events: Found[] = [];
  const eraseUntilRoom = async (found: Found[]): Promise<boolean> => {
    found.sort((a, b) => Number(b.isCopied) - Number(a.isCopied) || a.odometerMs - b.odometerMs);
    for (const each of found.splice(0)) {
      if (await hasRoom()) return true;
      if (!(await archive.erase(each.place))) continue;
      log.warn(`Deleted recording ${each.place.id} (${each.cause}) to make room for the index`);
      onDeleted(each);
    }
    return hasRoom();
  };
  let day: string | undefined;
  for await (const place of listPlaces(disk.folder)) {
    if (place.day !== day && (await eraseUntilRoom(continuous))) return;
    day = place.day;
    const folder = folderOf(disk.folder, place);
    const start = await readRange(join(folder, JOURNAL), 0, MAX_HEADER_BYTES).catch(() => undefined);
    const header = start && readHeader(start)?.header;
    if (!header) continue;
    const { site, camera, cause, odometerMs } = header;
    const { isCopied } = await readMarks(folder);
    (cause === "continuous" ? continuous : events).push({
      place,
      site,
      camera,
      cause,
      odometerMs,
      isCopied,
      hadExpired: false,
    });
  }
  if (!(await eraseUntilRoom(continuous))) await eraseUntilRoom(events);
}
