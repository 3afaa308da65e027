// recordings/<UTC day>/<id>/ holds one recording, and open/ a marker for each that is being written.
import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { RECORDING_ID } from "#lib/evidence/journal";
import { systemCodeOf } from "#lib/platform/errors";

export const PICTURES = "pictures.bin";

/** Where a recording lies. Both parts are worked out by the archive, never taken from a request. */
export type Place = { day: string; id: string };

export const placeOf = (id: string, startedAtMs: number): Place => ({
  id,
  day: new Date(startedAtMs).toISOString().slice(0, 10),
});

export const recordingsFolder = (root: string): string => join(root, "recordings");
export const markersFolder = (root: string): string => join(root, "open");
export const folderOf = (root: string, { day, id }: Place): string => join(recordingsFolder(root), day, id);

export type Marker = Place & { site: string; camera: string };

export const markerPath = (root: string, { site, camera, day, id }: Marker): string =>
  join(markersFolder(root), `${site}.${camera}.${day}.${id}`);

/** For `catch`: a file that is not there is an answer, and any other failure stays one. */
export function ifMissing(error: unknown): undefined {
  if (systemCodeOf(error) !== "ENOENT" && systemCodeOf(error) !== "ENOTDIR") throw error;
  return undefined;
}

const namesIn = async (folder: string): Promise<string[]> => ((await readdir(folder).catch(ifMissing)) ?? []).sort();

export async function listMarkers(root: string): Promise<Marker[]> {
  return (await namesIn(markersFolder(root))).flatMap((name) => {
    const [site = "", camera = "", day = "", id = ""] = name.split(".");
    return RECORDING_ID.test(id) ? [{ site, camera, day, id }] : [];
  });
}

/** Oldest day first. Files that are not the archive's are passed over. */
export async function* listPlaces(root: string): AsyncGenerator<Place> {
  for (const day of await namesIn(recordingsFolder(root))) {
    for (const id of await namesIn(join(recordingsFolder(root), day))) if (RECORDING_ID.test(id)) yield { day, id };
  }
}
