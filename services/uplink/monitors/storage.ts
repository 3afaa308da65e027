import { join } from "node:path";
import { unstoredConditions } from "#lib/contracts/subjects/site";
import { messageOf } from "#lib/platform/errors";
import type { Service } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { type DiskState, probeDisk } from "#lib/site/disk-probe";
import type { SiteContext } from "#lib/site/site";

export const DATA_DISK_SOURCE = "data-disk";

/** This is below the archive's own reserve, so it alarms only for a disk that something else is filling. */
const LOW_FREE_SHARE = 0.02;
const MAX_LOW_BYTES = 64e6;
const PROBES_PER_WRITE = 30;
/** This is longer than it takes to restart a nats-server that Vigia runs. */
const MAX_UNSTORED_MS = 30_000;
/** A reporter that cannot store repeats its conditions more often than this. */
const UNSTORED_GAP_MS = 10_000;

const NOT_STORING =
  "The site's NATS server does not store. Alarms still flow, but settings cannot be changed. Check its disk, and restart it.";

function diskFault(disk: DiskState, isStanding: boolean): string | undefined {
  if (disk.fault !== undefined)
    return `The site's data disk is ${disk.fault}. Alarms still flow, from memory, but a power cut would lose those not yet sent. Free some space or mend the disk: the site then recovers by itself.`;
  const lowBytes = Math.min(LOW_FREE_SHARE * disk.totalBytes, MAX_LOW_BYTES) * (isStanding ? 2 : 1);
  if (disk.freeBytes >= lowBytes) return undefined;
  return `The site's data disk is nearly full: ${(disk.freeBytes / 1e6).toFixed(1)} MB is free. Free some space.`;
}

/** Raises `storage` while the site cannot keep its alarms and settings. A thin site has no archive to say so. */
export async function monitorStorage(
  { bus, config, onStop }: Pick<Service, "bus" | "config" | "onStop">,
  site: Pick<SiteContext, "id" | "reporter">,
): Promise<void> {
  const storage = await site.reporter("storage", DATA_DISK_SOURCE);
  const folder = join(config.data, "uplink");

  const unstored = { sinceMs: 0, lastMs: Number.NEGATIVE_INFINITY };
  const isUnstoredNow = (): boolean => monotonicMs() - unstored.lastMs < UNSTORED_GAP_MS;
  onStop(
    bus.subscribe(unstoredConditions, { site: site.id }, () => {
      if (!isUnstoredNow()) unstored.sinceMs = monotonicMs();
      unstored.lastMs = monotonicMs();
    }),
  );

  let probes = 0;
  function findFault(): string | undefined {
    const isQuick = probes++ % PROBES_PER_WRITE !== 0 && !storage.isStanding;
    const isStuck = isUnstoredNow() && unstored.lastMs - unstored.sinceMs > MAX_UNSTORED_MS;
    try {
      return diskFault(probeDisk(folder, { isQuick }), storage.isStanding) ?? (isStuck ? NOT_STORING : undefined);
    } catch (error) {
      return `The site cannot write to its data folder: ${messageOf(error)}. Check its owner and permissions.`;
    }
  }

  onStop(every(1000, () => storage.report(findFault())));
}
