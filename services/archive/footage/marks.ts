// What happens to a recording after it is made is kept beside it, so that the index holds nothing of its own.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { parseLine } from "#lib/evidence/chain";
import { ifMissing } from "../disk/layout.ts";
import { replaceFile, type Writes } from "../disk/writes.ts";

const HOLD = "hold.json";
const COPIED = "copied";

/** `centreDisk` is set on a site's copy of the centre's hold: only the archive on that disk may lift it. */
const hold = z.object({ by: z.string(), reason: z.string(), atMs: z.number(), centreDisk: z.string().optional() });
export type Hold = z.output<typeof hold>;
export type Marks = { hold?: Hold; isCopied: boolean };

/** A hold that cannot be read is still a hold. */
export async function readHold(folder: string): Promise<Hold | undefined> {
  const text = await readFile(join(folder, HOLD), "utf8")
    .catch(ifMissing)
    .catch(() => "");
  return text === undefined ? undefined : (parseLine(text, hold) ?? { by: "", reason: `${HOLD} is damaged`, atMs: 0 });
}

export async function writeHold(writes: Writes, folder: string, held: Hold | undefined): Promise<void> {
  if (held) return replaceFile(writes, join(folder, HOLD), JSON.stringify({ version: 1, ...held }));
  await writes.remove(join(folder, HOLD));
  await writes.sync(folder);
}

/** Not synced: without it, the site only asks the centre once more. */
export const markCopied = (writes: Writes, folder: string): Promise<void> => writes.write(join(folder, COPIED), [], 0);

export const unmarkCopied = (writes: Writes, folder: string): Promise<void> => writes.remove(join(folder, COPIED));

export async function readMarks(folder: string): Promise<Marks> {
  const copied = await readFile(join(folder, COPIED)).catch(() => undefined);
  return { hold: await readHold(folder), isCopied: copied !== undefined };
}
