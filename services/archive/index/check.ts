import { stat } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import { ifMissing } from "#lib/platform/durable-files";
import { messageOf } from "#lib/platform/errors";
import { CopyStage } from "../copy/upload-order.ts";
import type { Disk } from "../disk/disk.ts";
import { folderOf, listMarkers, listRecordings, type RecordingRef } from "../disk/layout.ts";
import { pictureReader, readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { readSidecars } from "../footage/sidecars.ts";
import type { RecordingIndex } from "./recording-index.ts";
import { refOfRow, rowOf } from "./row.ts";
import type { RecordingRow } from "./tables.ts";

const ROWS_PER_PAGE = 200;
const DAMAGED_NAMES_SHOWN = 5;

/** Every kind but "damaged" can be repaired. */
export type IndexFinding = {
  kind: "not indexed" | "indexed wrongly" | "not on the disk" | "damaged";
  path: string;
  detail?: string;
};

export type CheckOptions = {
  repairs: boolean;
  hashesPictures: boolean;
  onFinding: (finding: IndexFinding) => void;
  onProgress?: (recordings: number) => void;
  signal?: AbortSignal;
};

/** Compares the index with the disk, and returns how many recordings it read. It never changes the footage. */
export async function checkIndex(disk: Disk, index: RecordingIndex, options: CheckOptions): Promise<number> {
  let count = 0;
  for await (const ref of listRecordings(disk.folder)) {
    options.signal?.throwIfAborted();
    await checkRecording(disk, index, ref, options);
    count++;
    options.onProgress?.(count);
  }
  await checkRows(disk, index, options);
  if (options.repairs) {
    await index.recount();
    await index.updateSummary({ disk_id: disk.id, odometer_ms: disk.odometerMs() });
  }
  return count;
}

async function checkRecording(
  disk: Disk,
  index: RecordingIndex,
  ref: RecordingRef,
  options: CheckOptions,
): Promise<void> {
  const { repairs, hashesPictures, onFinding } = options;
  const path = folderOf(disk.folder, ref);
  const isOpen = async (): Promise<boolean> => (await listMarkers(disk.folder)).some(({ id }) => id === ref.id);
  const indexed = await index.get(ref.id);
  let recording: Recording;
  try {
    recording = await readRecording(disk.folder, ref);
  } catch (error) {
    const isGone = !(await stat(path).catch(() => undefined));
    if (!isGone && !(await isOpen()))
      onFinding({ kind: "damaged", path, detail: messageOf(error).replace(/\. Run .*/, "") });
    return;
  }
  const row = rowOf(recording, await readSidecars(path));
  const faults = [...recording.faults, ...(hashesPictures ? await pictureFaults(recording) : [])];
  if (indexed && !indexed.is_copy && indexed.revision > row.revision) faults.push("the end of its journal is lost");
  for (const detail of faults) onFinding({ kind: "damaged", path, detail });

  if (indexed && isSame(indexed, row)) return;
  // The service may be running, and is ahead of us with whatever it is writing.
  if (!isDeepStrictEqual(indexed, await index.get(ref.id))) return;
  if (!(await isOpen())) onFinding({ kind: indexed ? "indexed wrongly" : "not indexed", path });
  if (!repairs) return;
  await index.upsert([row]);
  if (indexed) await index.update(row.id, { hold: row.hold, copy_stage: row.copy_stage });
}

/** The files record only whether the upload is done, not which stage it has reached. */
function isSame(indexed: RecordingRow, found: RecordingRow): boolean {
  const comparable = (row: RecordingRow): RecordingRow => ({
    ...row,
    copy_stage: Number(row.copy_stage === CopyStage.Done),
  });
  return isDeepStrictEqual(comparable({ ...indexed, is_muted: indexed.is_muted ?? found.is_muted }), comparable(found));
}

async function pictureFaults({ pictures, isKept, folder }: Recording): Promise<string[]> {
  const read = pictureReader(folder);
  const damaged: string[] = [];
  for (const picture of pictures.filter(isKept)) if (!(await read(picture))) damaged.push(picture.file);
  const more = damaged.length > DAMAGED_NAMES_SHOWN ? ` and ${damaged.length - DAMAGED_NAMES_SHOWN} more` : "";
  return damaged.length > 0
    ? [`unlike what was signed: ${damaged.slice(0, DAMAGED_NAMES_SHOWN).join(", ")}${more}`]
    : [];
}

async function checkRows(
  disk: Disk,
  index: RecordingIndex,
  { repairs, onFinding, signal }: CheckOptions,
): Promise<void> {
  for await (const rows of index.pages({ limit: ROWS_PER_PAGE })) {
    signal?.throwIfAborted();
    const lost: string[] = [];
    for (const row of rows) {
      const path = folderOf(disk.folder, refOfRow(row));
      if (await stat(path).catch(ifMissing)) continue;
      onFinding({ kind: "not on the disk", path });
      lost.push(row.id);
    }
    if (repairs) await index.remove(lost);
  }
}
