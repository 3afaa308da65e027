import { randomBytes } from "node:crypto";
import { appendFileSync, statfsSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";

const MAX_BYTES = 16 * 2 ** 20;
const MAX_SHARE_OF_DISK = 1 / 8;
/** Small, since whatever filled the disk may take all that a write leaves over. */
const STEP_BYTES = 256 * 2 ** 10;
/** Opening the database takes room too, so this share is spent only on a start. */
const SHARE_FOR_A_START = 1 / 8;

export type DiskSpace = { freeBytes: number; totalBytes: number };

export function diskSpaceOf(folder: string): DiskSpace {
  const { bavail, blocks, bsize } = statfsSync(folder);
  return { freeBytes: bavail * bsize, totalBytes: blocks * bsize };
}

export const reserveBytesOn = ({ totalBytes }: DiskSpace): number =>
  Math.min(MAX_BYTES, Math.floor(totalBytes * MAX_SHARE_OF_DISK));

/** A ballast file beside the SQLite database, given up step by step when something else has filled the disk. */
export class DiskReserve {
  readonly #folder: string;
  readonly #file: string;
  #floorBytes = 0;

  constructor(folder: string) {
    this.#folder = folder;
    this.#file = join(folder, "siore.reserve");
  }

  /** False if there is nothing left to give. Synchronous, so that the write can be tried again at once. */
  release(): boolean {
    try {
      const bytes = this.#bytes();
      if (bytes <= this.#floorBytes) return false;
      truncateSync(this.#file, Math.max(this.#floorBytes, bytes - STEP_BYTES));
      return true;
    } catch {
      // A disk that is read-only or failing: the caller has the better error.
      return false;
    }
  }

  /** Takes back what is missing, if that leaves ample room. The first call marks the end of the start. */
  refill(): void {
    const space = diskSpaceOf(this.#folder);
    const wantedBytes = reserveBytesOn(space);
    this.#floorBytes = Math.floor(wantedBytes * SHARE_FOR_A_START);
    let missingBytes = wantedBytes - this.#bytes();
    if (missingBytes <= 0 || space.freeBytes < missingBytes + 1.5 * wantedBytes) return;
    // Zeros would take no room on a file system that compresses.
    const step = randomBytes(STEP_BYTES);
    for (; missingBytes > 0; missingBytes -= STEP_BYTES) appendFileSync(this.#file, step.subarray(0, missingBytes));
  }

  #bytes(): number {
    return statSync(this.#file, { throwIfNoEntry: false })?.size ?? 0;
  }
}
