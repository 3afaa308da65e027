import { constants } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { systemCodeOf } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";

const POLL_MS = 5;

/** A read that hangs in the kernel holds one of Node's four threads, so a device never gets a second. */
const reading = new Set<string>();

/** Opens the device, reads once, and closes it. The result's length is the device's own, right or wrong. */
export async function readFrame(device: string, sizeBytes: number, signal: AbortSignal): Promise<Buffer> {
  if (reading.has(device)) throw new Error("an earlier read has not returned");
  reading.add(device);
  return openAndRead(device, sizeBytes, signal).finally(() => reading.delete(device));
}

async function openAndRead(device: string, sizeBytes: number, signal: AbortSignal): Promise<Buffer> {
  const handle = await open(device, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const entry = await handle.stat();
    // One byte more from a file shows that its frame is larger than configured.
    const frame = Buffer.allocUnsafe(entry.isFile() ? sizeBytes + 1 : sizeBytes);
    let filledBytes = 0;
    while (filledBytes < frame.length) {
      signal.throwIfAborted();
      const readBytes = await readSome(handle, frame, filledBytes);
      // A pipe reads as empty until its writer comes.
      if (readBytes === undefined || (entry.isFIFO() && readBytes + filledBytes === 0)) {
        await pause(POLL_MS, signal);
        continue;
      }
      filledBytes += readBytes;
      // Only a pipe gives a frame in pieces. A device would begin again from the top.
      if (readBytes === 0 || !entry.isFIFO()) break;
    }
    return frame.subarray(0, filledBytes);
  } finally {
    await handle.close();
  }
}

/** Gives nothing if the device is not ready. */
async function readSome(handle: FileHandle, into: Buffer, at: number): Promise<number | undefined> {
  try {
    return (await handle.read(into, at, into.length - at, null)).bytesRead;
  } catch (error) {
    if (systemCodeOf(error) === "EAGAIN") return undefined;
    throw error;
  }
}
