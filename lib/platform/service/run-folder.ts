import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileError } from "../files.ts";
import type { Stop } from "../stop.ts";

/** How to reach a running process. Its port was picked free, so it leaves a note in `data/run/<name>.json`. */
export type RunFile = { pid: number; url: string };

/** Private to its owner, since the address of NATS holds its password. */
export function runFolder(dataFolder: string): string {
  const folder = join(dataFolder, "run");
  try {
    mkdirSync(dataFolder, { recursive: true });
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw fileError(error, dataFolder);
  }
  return folder;
}

export function writeRunFile(dataFolder: string, name: string, note: RunFile): Stop {
  const path = join(runFolder(dataFolder), `${name}.json`);
  const [draft, text] = [`${path}.${note.pid}`, JSON.stringify(note)];
  try {
    writeFileSync(draft, text);
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    const sizeBytes = statSync(path, { throwIfNoEntry: false })?.size;
    if (!sizeBytes) throw error;
    // A full disk still lets the last note be overwritten in place.
    writeFileSync(path, text.padEnd(sizeBytes), { flag: "r+" });
  }
  return () => rmSync(path, { force: true });
}

/** A note outlives a process that was killed, so it is only a hint. */
export function readRunFile(dataFolder: string, name: string): RunFile | undefined {
  try {
    return JSON.parse(readFileSync(join(dataFolder, "run", `${name}.json`), "utf8"));
  } catch {
    return undefined;
  }
}
