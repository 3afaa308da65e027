import { setImmediate } from "node:timers/promises";
import type { Logger } from "pino";
import type { DatabaseLocation } from "#lib/platform/database/database";
import { messageOf, UserError } from "#lib/platform/errors";
import { retry } from "#lib/platform/retry";
import type { Disk } from "../disk/disk.ts";
import { checkIndex, type IndexFinding } from "./check.ts";
import { openOrRecreateIndex } from "./open-index.ts";
import type { RecordingIndex } from "./recording-index.ts";
import type { RecordingRow } from "./tables.ts";

/** An index whose odometer is further than this from the disk's has missed something, as after a restore. */
const STALE_AFTER_MS = 300_000;

/** Manages the service's index: opens it with retries, rebuilds it when it is stale, and batches its writes. */
export class Indexer {
  /** True once the index lists every recording on this disk, so that retention may rely on it. */
  isComplete = false;
  /** Why the index cannot be opened. */
  fault: string | undefined;
  #index: RecordingIndex | undefined;
  readonly #queued = new Map<string, () => RecordingRow>();
  #flushing: Promise<unknown> = Promise.resolve();
  #nextFlush: Promise<void> | undefined;
  #running: Promise<void> = Promise.resolve();

  get index(): RecordingIndex {
    if (this.#index) return this.#index;
    throw new UserError(this.fault ?? "The archive's index is not open yet. Try again shortly.", "unavailable");
  }

  /** Resolves after the first try, whatever came of it: recording does not wait for the index. */
  start(disk: Disk, location: DatabaseLocation, log: Logger, signal: AbortSignal): Promise<void> {
    let onTried = (): void => {};
    const prepare = async (): Promise<void> => {
      this.#index ??= await openOrRecreateIndex(location, (message) => log.error(message));
      const { disk_id, odometer_ms } = await this.#index.summary();
      this.fault = undefined;
      onTried();
      if (disk_id !== disk.id || Math.abs(odometer_ms - disk.odometerMs()) > STALE_AFTER_MS)
        await rebuild(disk, this.#index, log, signal);
      this.isComplete = true;
    };
    const onFailure = (error: unknown, earlierFailures: number): void => {
      this.fault = messageOf(error);
      if (earlierFailures === 0) log.error(`The archive's index is out of use: ${this.fault}`);
      onTried();
    };
    return new Promise((resolve) => {
      onTried = resolve;
      this.#running = retry(prepare, { signal, onFailure }).catch(resolve);
    });
  }

  /**
   * Queues a row for the next flush. The row is built only then, so a recording that grows twice a second costs little.
   */
  enqueue(id: string, row: () => RecordingRow): void {
    this.#queued.set(id, row);
  }

  /** Group commit: concurrent callers share one transaction of all queued rows. Rows that fail stay queued. */
  flush(): Promise<void> {
    if (this.#nextFlush) return this.#nextFlush;
    const flush = this.#flushing.then(async () => {
      await setImmediate();
      this.#nextFlush = undefined;
      const batch = [...this.#queued];
      if (batch.length > 0) await this.index.upsert(batch.map(([, row]) => row()));
      for (const [id, row] of batch) if (this.#queued.get(id) === row) this.#queued.delete(id);
    });
    this.#nextFlush = flush;
    this.#flushing = flush.catch(() => undefined);
    return flush;
  }

  async stop(): Promise<void> {
    await this.#running;
    await this.flush().catch(() => undefined);
    await this.#index?.close();
  }
}

async function rebuild(disk: Disk, index: RecordingIndex, log: Logger, signal: AbortSignal): Promise<void> {
  const onFinding = ({ kind, path, detail }: IndexFinding): void => {
    if (kind === "damaged") log.error(`Damaged footage is left in ${path}: ${detail}`);
  };
  // Should this be cut short, the next start begins it again.
  await index.updateSummary({ disk_id: "" });
  const count = await checkIndex(disk, index, { repairs: true, hashesPictures: false, onFinding, signal });
  if (count > 0) log.warn(`The index was missing, stale or another disk's. Rebuilt it from ${count} recordings.`);
}
