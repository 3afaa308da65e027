// Crash-safe file operations: writes followed by fsync, and atomic replacement by rename.

import { randomUUID } from "node:crypto";
import { constants, type FileHandle, mkdir, open, rename, rm } from "node:fs/promises";
import { dirname } from "node:path";
import { systemCodeOf } from "./errors.ts";

/** Every change to the archive's disk goes through this interface, so that a test can simulate a crash at any step. */
export type DiskWrites = {
  makeFolder(path: string): Promise<void>;
  /** Creates the file if need be. */
  write(path: string, chunks: Uint8Array[], position: number): Promise<void>;
  /** For a file, makes its content durable; for a folder, its names. */
  sync(path: string): Promise<void>;
  rename(from: string, to: string): Promise<void>;
  remove(path: string): Promise<void>;
};

export async function withFile<T>(
  path: string,
  flags: number | string,
  use: (file: FileHandle) => Promise<T>,
): Promise<T> {
  const file = await open(path, flags, 0o600);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

export const realWrites: DiskWrites = {
  makeFolder: async (path) => void (await mkdir(path, { recursive: true, mode: 0o700 })),
  write: (path, chunks, position) =>
    withFile(path, constants.O_WRONLY | constants.O_CREAT, async (file) => {
      const bytes = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
      let done = bytes > 0 ? (await file.writev(chunks, position)).bytesWritten : 0;
      // A disk that fills up accepts a short write without an error, and reports ENOSPC only on the next one.
      while (done < bytes)
        done += (await file.write(Buffer.concat(chunks), done, bytes - done, position + done)).bytesWritten;
    }),
  sync: (path) => withFile(path, "r", (file) => file.sync()),
  rename,
  remove: (path) => rm(path, { recursive: true, force: true }),
};

/** Returns once the bytes are on the disk. */
export async function writeDurably(
  writes: DiskWrites,
  path: string,
  chunks: Uint8Array[],
  position: number,
): Promise<void> {
  await writes.write(path, chunks, position);
  await writes.sync(path);
}

/** Replaces a file atomically: a crash leaves the old content or the new, never a mixture. */
export async function replaceAtomically(writes: DiskWrites, path: string, content: string): Promise<void> {
  const temporary = `${path}.${randomUUID()}.tmp`;
  try {
    await writeDurably(writes, temporary, [Buffer.from(content)], 0);
    await writes.rename(temporary, path);
  } catch (error) {
    await writes.remove(temporary).catch(() => undefined);
    throw error;
  }
  await writes.sync(dirname(path));
}

/** Returns fewer bytes than were asked for if the file ends early. */
export function readRange(path: string, position: number, length: number): Promise<Buffer> {
  return withFile(path, "r", async (file) => {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  });
}

/** Pass this to `catch`: a missing file becomes undefined, and any other error is thrown again. */
export function ifMissing(error: unknown): undefined {
  if (systemCodeOf(error) !== "ENOENT" && systemCodeOf(error) !== "ENOTDIR") throw error;
  return undefined;
}
