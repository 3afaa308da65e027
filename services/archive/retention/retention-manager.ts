import { statfs } from "node:fs/promises";
import { dirname } from "node:path";
import { ifMissing } from "#lib/platform/durable-files";
import { messageOf } from "#lib/platform/errors";
import { pauseUntilTick } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { StorageReport } from "#proto/report";
import type { Archive } from "../archive.ts";
import { LABEL_INTERVAL_MS } from "../disk/disk.ts";
import type { ArchiveSettings } from "../settings.ts";
import { type FindUnacknowledged, inDeletionOrder } from "./deletion-order.ts";
import {
  type Deletion,
  excessBytes,
  limitsOf,
  lossWarning,
  overLimitWarning,
  spaceWarning,
  type VolumeSpace,
} from "./policy.ts";
import { deleteExpired, evictUntilFree, type OnDeleted, sweepWithoutIndex } from "./sweep.ts";

const PASS_INTERVAL_MS = 1000;
const WRITE_FAULT_ALARM_MS = 10_000;
/** The alarm for lost footage stands for longer than a NOC's polling cycle. */
const LOSS_ALARM_MS = 600_000;
/** If a full disk caused the loss, the low-space warning keeps the alarm standing until space has been freed. */
const LOSS_ALARM_AFTER_FULL_DISK_MS = 30_000;
const HUNG_AFTER_MS = 20_000;

async function spaceAt(folder: string): Promise<VolumeSpace> {
  const found = await statfs(folder).catch(ifMissing);
  return found
    ? { freeBytes: found.bavail * found.bsize, totalBytes: found.blocks * found.bsize }
    : spaceAt(dirname(folder));
}

/** Expires and evicts footage, saves the disk label periodically, and decides whether a storage alarm is due. */
export class RetentionManager {
  report: StorageReport | undefined;
  readonly #archive: Archive;
  readonly #settings: ArchiveSettings;
  readonly #findUnacknowledged: FindUnacknowledged | undefined;
  #loss: { text: string; atMs: number; isFromFullDisk: boolean } | undefined;
  #spaceWarning: string | undefined;
  #sweepFault: string | undefined;
  #labelFault: string | undefined;
  #labelledAtMs = Number.NEGATIVE_INFINITY;
  #sweptAtMs = Number.NEGATIVE_INFINITY;
  #waitingSinceMs: number | undefined;

  /** `findUnacknowledged` is given only at the centre, since a site does not know what operators have acknowledged. */
  constructor(archive: Archive, settings: ArchiveSettings, findUnacknowledged?: FindUnacknowledged) {
    this.#findUnacknowledged = findUnacknowledged;
    this.#archive = archive;
    this.#settings = settings;
  }

  /** The text of the storage alarm, if there should be one. It needs no disk, so a hung one cannot silence it. */
  get fault(): string | undefined {
    return [this.#lossWarning(), this.#diskFault()].filter(Boolean).join(" ") || undefined;
  }

  #lossWarning(): string | undefined {
    if (!this.#loss) return undefined;
    const { text, atMs, isFromFullDisk } = this.#loss;
    const standsMs = isFromFullDisk && !this.#spaceWarning ? LOSS_ALARM_AFTER_FULL_DISK_MS : LOSS_ALARM_MS;
    return monotonicMs() - atMs < standsMs ? text : undefined;
  }

  #noteDeletion(deletion: Deletion): void {
    const text = lossWarning(deletion, this.#settings.copy !== undefined);
    if (!text) return;
    this.#archive.log.warn(text);
    this.#loss = {
      text,
      atMs: monotonicMs(),
      isFromFullDisk: !deletion.hadExpired && this.#spaceWarning !== undefined,
    };
  }

  #diskFault(): string | undefined {
    const { writeFault, disk, indexer } = this.#archive;
    const nowMs = monotonicMs();
    if (nowMs - (this.#waitingSinceMs ?? nowMs) > HUNG_AFTER_MS)
      return `The disk under ${disk.folder} does not answer.`;
    const recentWriteFault = writeFault && nowMs - writeFault.atMs < WRITE_FAULT_ALARM_MS ? writeFault.text : undefined;
    return (
      this.#spaceWarning ?? this.#labelFault ?? recentWriteFault ?? disk.keyFault ?? indexer.fault ?? this.#sweepFault
    );
  }

  async run(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.runPass(signal);
      await pauseUntilTick(PASS_INTERVAL_MS, signal);
    }
    await this.#archive.disk.saveLabel(0).catch(() => undefined);
  }

  async runPass(signal: AbortSignal): Promise<void> {
    await this.#enforceLimits(signal).catch((error: unknown) => {
      this.#sweepFault = `Old footage cannot be deleted: ${messageOf(error)}.`;
    });
    await this.#archive.indexer.flush().catch(() => undefined);
    if (this.#labelFault || monotonicMs() - this.#labelledAtMs >= LABEL_INTERVAL_MS) await this.saveLabel();
  }

  async #enforceLimits(signal: AbortSignal): Promise<void> {
    const archive = this.#archive;
    const { disk, indexer } = archive;
    const space = await this.#withWatchdog(spaceAt(disk.folder));
    const limits = limitsOf(this.#settings, space);
    this.#spaceWarning = spaceWarning(space, limits, this.#spaceWarning !== undefined);
    const onDeleted: OnDeleted = (deletion) => this.#noteDeletion(deletion);
    if (!indexer.isComplete) {
      const hasRoom = async (): Promise<boolean> => (await spaceAt(disk.folder)).freeBytes >= limits.reserveBytes;
      if (indexer.fault && !(await hasRoom())) await sweepWithoutIndex(archive, hasRoom, onDeleted);
      return;
    }
    const { size_bytes: usedBytes } = await indexer.index.summary();
    this.report = { usedBytes, ...space };
    const excess = excessBytes(usedBytes, space, limits);
    const ageIntervalMs = Math.min(60_000, limits.keepMs / 10);
    if (excess === 0 && !this.#sweepFault && monotonicMs() - this.#sweptAtMs < ageIntervalMs) return;
    this.#sweptAtMs = monotonicMs();
    let leftBytes = excess - (await deleteExpired(archive, limits.keepMs, onDeleted, signal));
    if (leftBytes > 0)
      leftBytes = await evictUntilFree(
        archive,
        inDeletionOrder(indexer.index, this.#findUnacknowledged),
        leftBytes,
        onDeleted,
        signal,
      );
    this.#sweepFault = leftBytes > 0 && usedBytes > limits.maxBytes ? overLimitWarning(usedBytes, limits) : undefined;
  }

  async saveLabel(): Promise<void> {
    const { disk, indexer } = this.#archive;
    try {
      await this.#withWatchdog(disk.saveLabel());
      this.#labelFault = undefined;
      this.#labelledAtMs = monotonicMs();
    } catch (error) {
      this.#labelFault = `Nothing can be written under ${disk.folder}: ${messageOf(error)}. Check the disk.`;
    }
    if (indexer.isComplete)
      await indexer.index.updateSummary({ odometer_ms: disk.odometerMs() }).catch(() => undefined);
  }

  async #withWatchdog<T>(work: Promise<T>): Promise<T> {
    this.#waitingSinceMs = monotonicMs();
    try {
      return await work;
    } finally {
      this.#waitingSinceMs = undefined;
    }
  }
}
