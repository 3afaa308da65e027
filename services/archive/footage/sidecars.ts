// Sidecar files record what happens to a recording after it is made: a legal hold, and the end of its upload. They lie
// beside the recording, so that the index can be rebuilt from the disk alone.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { parseLine } from "#lib/evidence/hash-chain";
import { type DiskWrites, ifMissing, replaceAtomically } from "#lib/platform/durable-files";

const HOLD = "hold.json";
const COPIED = "copied";

/** `centreDisk` is set on a site's copy of the centre's hold: only the archive on that disk may lift it. */
const hold = z.object({ by: z.string(), reason: z.string(), atMs: z.number(), centreDisk: z.string().optional() });
export type Hold = z.output<typeof hold>;
export type Sidecars = { hold?: Hold; isCopied: boolean };

/** Fails safe: a hold file that cannot be read still counts as a hold. */
export async function readHold(folder: string): Promise<Hold | undefined> {
  const text = await readFile(join(folder, HOLD), "utf8")
    .catch(ifMissing)
    .catch(() => "");
  return text === undefined ? undefined : (parseLine(text, hold) ?? { by: "", reason: `${HOLD} is damaged`, atMs: 0 });
}

export async function writeHold(writes: DiskWrites, folder: string, held: Hold | undefined): Promise<void> {
  if (held) return replaceAtomically(writes, join(folder, HOLD), JSON.stringify({ version: 1, ...held }));
  await writes.remove(join(folder, HOLD));
  await writes.sync(folder);
}

/** This is not synced: if the file is lost, the site only asks the centre once more. */
export const markCopied = (writes: DiskWrites, folder: string): Promise<void> =>
  writes.write(join(folder, COPIED), [], 0);

export const unmarkCopied = (writes: DiskWrites, folder: string): Promise<void> => writes.remove(join(folder, COPIED));

export async function readSidecars(folder: string): Promise<Sidecars> {
  const copied = await readFile(join(folder, COPIED)).catch(() => undefined);
  return { hold: await readHold(folder), isCopied: copied !== undefined };
}
