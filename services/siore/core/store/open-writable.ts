import { dirname } from "node:path";
import { type DatabaseLocation, engineOf } from "#lib/platform/database/database";
import { pause } from "#lib/platform/retry";
import { DiskReserve, diskSpaceOf } from "./reserve.ts";
import { isDiskFull, mayBeDiskFull, openStore, type Store } from "./store.ts";
import { openWriteProbe, type WriteProbe } from "./write-probe.ts";

const RETRY_EVERY_MS = 1000;
const FULL_BELOW_BYTES = 2 ** 20;

/** `reserve` is absent with PostgreSQL, whose disk is not ours. */
export type WritableStore = { store: Store; probe: WriteProbe; reserve?: DiskReserve };

/**
 * Opens the store and proves that it takes a write. On a full disk it releases the reserve, and then waits for room.
 */
export async function openWritableStore(
  location: DatabaseLocation,
  onDiskFull: (error: unknown) => void,
  signal: AbortSignal,
): Promise<WritableStore> {
  const folder = dirname(location.file);
  const reserve = engineOf(location) === "sqlite" ? new DiskReserve(folder) : undefined;
  for (;;) {
    let store: Store | undefined;
    try {
      store = await openStore(location, reserve);
      const probe = await openWriteProbe(store);
      await probe();
      return { store, probe, reserve };
    } catch (error) {
      await store?.close();
      if (!reserve || !isOutOfRoom(error, folder)) throw error;
      if (reserve.release()) continue;
      onDiskFull(error);
      await pause(RETRY_EVERY_MS, signal);
      signal.throwIfAborted();
    }
  }
}

/** `folder` is that of the SQLite file. */
export function isOutOfRoom(error: unknown, folder: string): boolean {
  try {
    return isDiskFull(error) || (mayBeDiskFull(error) && diskSpaceOf(folder).freeBytes < FULL_BELOW_BYTES);
  } catch {
    return false;
  }
}
