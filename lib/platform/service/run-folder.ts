import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileError } from "../files.ts";
import type { Stop } from "../stop.ts";

/** A PID file that also holds an address. Ports are picked at start, so each process writes `data/run/<name>.json`. */
export type RunFile = { pid: number; url: string };

/** The folder is private to its owner, since the address of NATS holds its password. */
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

export function writeRunFile(dataFolder: string, name: string, runFile: RunFile): Stop {
  const path = join(runFolder(dataFolder), `${name}.json`);
  const [tempPath, text] = [`${path}.${runFile.pid}`, JSON.stringify(runFile)];
  try {
    writeFileSync(tempPath, text);
    renameSync(tempPath, path);
  } catch (error) {
    rmSync(tempPath, { force: true });
    const sizeBytes = statSync(path, { throwIfNoEntry: false })?.size;
    if (!sizeBytes) throw error;
    // A full disk still lets the previous file be overwritten in place.
    writeFileSync(path, text.padEnd(sizeBytes), { flag: "r+" });
  }
  return () => rmSync(path, { force: true });
}

/** The file outlives a process that was killed, so it is only a hint. */
export function readRunFile(dataFolder: string, name: string): RunFile | undefined {
  try {
    return JSON.parse(readFileSync(join(dataFolder, "run", `${name}.json`), "utf8"));
  } catch {
    return undefined;
  }
}
