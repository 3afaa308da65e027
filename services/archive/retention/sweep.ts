// Deletes footage. Files are removed before their rows, so a crash leaves only orphan rows, which the next sweep
// reaches first.
import { rmdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { readHeader } from "#lib/evidence/journal";
import { JOURNAL } from "#lib/evidence/manifest";
import { readRange } from "#lib/platform/durable-files";
import { monotonicMs } from "#lib/platform/time";
import type { Archive } from "../archive.ts";
import { CopyStage } from "../copy/upload-order.ts";
import { folderOf, listRecordings, type RecordingRef } from "../disk/layout.ts";
import { readSidecars } from "../footage/sidecars.ts";
import { inheritHold } from "../holds/event-holds.ts";
import { refOfRow } from "../index/row.ts";
import type { RecordingRow } from "../index/tables.ts";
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
export async function evictUntilFree(
  archive: Archive,
  candidates: AsyncIterable<RecordingRow>,
  excessBytes: number,
  onDeleted: OnDeleted,
  signal: AbortSignal,
): Promise<number> {
  const { indexer, segmentsToEnd, evicted } = archive;
  const erased: string[] = [];
  for await (const row of candidates) {
    if (row.is_open && row.cause === "continuous") {
      // The segment is ended now and deleted in the next pass. No event is deleted in its place meanwhile.
      segmentsToEnd.add(row.id);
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

function deletionOf({ site, camera, cause, copy_stage }: RecordingRow, hadExpired: boolean): Deletion {
  return { site, camera, cause, isCopied: copy_stage === CopyStage.Done, hadExpired };
}

async function erase(archive: Archive, row: RecordingRow, why: string): Promise<boolean> {
  const ref = refOfRow(row);
  if (row.is_open || (await inheritHold(archive, row)) || !(await archive.erase(ref))) return false;
  archive.log.info(`Deleted recording ${row.id} of ${row.site}/${row.camera} (${row.cause}), ${why}`);
  // This removes the day's folder only if it is now empty.
  await rmdir(dirname(folderOf(archive.disk.folder, ref))).catch(() => undefined);
  return true;
}

type Candidate = Deletion & { ref: RecordingRef; odometerMs: number };

/**
 * The fallback for a disk so full that the index cannot be opened. It orders recordings by each journal's first line,
 * and stops as soon as there is room. Continuous footage goes a day at a time, so a large disk is seldom scanned whole.
 */
export async function sweepWithoutIndex(
  archive: Archive,
  hasRoom: () => Promise<boolean>,
  onDeleted: OnDeleted,
): Promise<void> {
  const { disk, log } = archive;
  const continuous: Candidate[] = [];
  const events: Candidate[] = [];
  const eraseUntilRoom = async (found: Candidate[]): Promise<boolean> => {
    found.sort((a, b) => Number(b.isCopied) - Number(a.isCopied) || a.odometerMs - b.odometerMs);
    for (const each of found.splice(0)) {
      if (await hasRoom()) return true;
      if (!(await archive.erase(each.ref))) continue;
      log.warn(`Deleted recording ${each.ref.id} (${each.cause}) to make room for the index`);
      onDeleted(each);
    }
    return hasRoom();
  };
  let day: string | undefined;
  for await (const ref of listRecordings(disk.folder)) {
    if (ref.day !== day && (await eraseUntilRoom(continuous))) return;
    day = ref.day;
    const folder = folderOf(disk.folder, ref);
    const start = await readRange(join(folder, JOURNAL), 0, MAX_HEADER_BYTES).catch(() => undefined);
    const header = start && readHeader(start)?.header;
    if (!header) continue;
    const { site, camera, cause, odometerMs } = header;
    const { isCopied } = await readSidecars(folder);
    (cause === "continuous" ? continuous : events).push({
      ref,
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
