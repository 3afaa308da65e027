// The archive's folder layout. recordings/<UTC day>/<id>/ holds one recording, and open/ holds an empty marker file for
// each recording that is being written.

import { readdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { RECORDING_ID } from "#lib/evidence/journal";
import { type DiskWrites, ifMissing } from "#lib/platform/durable-files";

export const PICTURES = "pictures.bin";

/** Identifies a recording's folder. The archive computes both parts, and never takes them from a request. */
export type RecordingRef = { day: string; id: string };

export const refOf = (id: string, startedAtMs: number): RecordingRef => ({
  id,
  day: new Date(startedAtMs).toISOString().slice(0, 10),
});

export const recordingsFolder = (root: string): string => join(root, "recordings");
export const markersFolder = (root: string): string => join(root, "open");
export const folderOf = (root: string, { day, id }: RecordingRef): string => join(recordingsFolder(root), day, id);

/** A dirty flag: while its file exists, the recording may be missing from the index or out of date there. */
export type OpenMarker = RecordingRef & { site: string; camera: string };

export const markerPath = (root: string, { site, camera, day, id }: OpenMarker): string =>
  join(markersFolder(root), `${site}.${camera}.${day}.${id}`);

const namesIn = async (folder: string): Promise<string[]> => ((await readdir(folder).catch(ifMissing)) ?? []).sort();

export async function listMarkers(root: string): Promise<OpenMarker[]> {
  return (await namesIn(markersFolder(root))).flatMap((name) => {
    const [site = "", camera = "", day = "", id = ""] = name.split(".");
    return RECORDING_ID.test(id) ? [{ site, camera, day, id }] : [];
  });
}

/** Lists the oldest day first, and skips files that are not the archive's. */
export async function* listRecordings(root: string): AsyncGenerator<RecordingRef> {
  for (const day of await namesIn(recordingsFolder(root))) {
    for (const id of await namesIn(join(recordingsFolder(root), day))) if (RECORDING_ID.test(id)) yield { day, id };
  }
}

/** Makes a new recording's folder, and the names in it, durable. */
export async function syncNewFolder(writes: DiskWrites, folder: string): Promise<void> {
  const day = dirname(folder);
  await Promise.all([folder, day, dirname(day)].map((path) => writes.sync(path)));
}
