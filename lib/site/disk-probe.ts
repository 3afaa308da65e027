import { accessSync, constants, mkdirSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { systemCodeOf } from "../platform/errors.ts";

/** About the most that one write to the store takes. */
const PROBE_BYTES = 256 * 1024;
const AMPLE_FREE_BYTES = 16 * 2 ** 20;

const DISK_FAULTS: Record<string, string> = {
  ENOSPC: "full",
  EDQUOT: "over its quota",
  EROFS: "read-only",
  EIO: "failing",
};

/** `fault` completes "The disk is …". */
export type DiskState = { fault: string } | { fault?: undefined; freeBytes: number; totalBytes: number };

/** A quick probe limits flash wear. It writes only if little is free, and so misses a quota or a failing disk. */
export type ProbeOptions = { isQuick?: boolean };

/**
 * Tests the disk by writing in the folder, which only one process may probe. Errors that are no fault of the disk, such
 * as EACCES, are thrown.
 */
export function probeDisk(folder: string, { isQuick = false }: ProbeOptions = {}): DiskState {
  try {
    mkdirSync(folder, { recursive: true });
    const { bavail, blocks, bsize } = statfsSync(folder);
    if (isQuick && bavail * bsize > AMPLE_FREE_BYTES) accessSync(folder, constants.W_OK);
    else tryWrite(join(folder, "probe"));
    return { freeBytes: bavail * bsize, totalBytes: blocks * bsize };
  } catch (error) {
    const fault = DISK_FAULTS[systemCodeOf(error) ?? ""];
    if (fault) return { fault };
    throw error;
  }
}

function tryWrite(path: string): void {
  try {
    writeFileSync(path, Buffer.alloc(PROBE_BYTES));
  } finally {
    rmSync(path, { force: true });
  }
}
