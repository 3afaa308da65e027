import { rename, rm } from "node:fs/promises";
import { isCorruption } from "#lib/platform/database/corruption";
import type { DatabaseLocation } from "#lib/platform/database/database";
import { RecordingIndex } from "./recording-index.ts";

export async function setIndexAside({ file }: DatabaseLocation): Promise<string> {
  const aside = `${file}.damaged-${Date.now()}`;
  await rename(file, aside);
  for (const suffix of ["-wal", "-shm"]) await rm(file + suffix, { force: true });
  return `The index was damaged. It is kept as ${aside}, and a new one is built from the footage.`;
}

/** Opens the index. A corrupt SQLite file is renamed and replaced by an empty one. */
export async function openOrRecreateIndex(
  location: DatabaseLocation,
  report: (message: string) => void,
): Promise<RecordingIndex> {
  try {
    return await RecordingIndex.open(location);
  } catch (error) {
    if (location.url || !isCorruption(error)) throw error;
    report(await setIndexAside(location));
    return RecordingIndex.open(location);
  }
}
