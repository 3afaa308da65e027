import { setImmediate } from "node:timers/promises";
import type { Logger } from "pino";
import type { DatabaseLocation } from "#lib/platform/database/database";
import { messageOf, UserError } from "#lib/platform/errors";
import { retry } from "#lib/platform/retry";
import type { Disk } from "../disk/disk.ts";
import { checkIndex, type Finding } from "./check.ts";
import { openOrRecreateIndex } from "./open-index.ts";
import type { RecordingIndex } from "./recording-index.ts";
import type { Row } from "./tables.ts";

/** An index whose odometer is further than this from the disk's has missed something, as after a restore. */
const STALE_AFTER_MS = 300_000;

/** The running service's hold on the index: opens it when it can, rebuilds it when it must, and batches writes. */
export class Indexer {
  /** It has every recording on this disk, so retention may go by it. */
  isTrusted = false;
  /** Why it cannot be opened. */
  fault: string | undefined;
  #index: RecordingIndex | undefined;
  readonly #unsaved = new Map<string, () => Row>();
  #saving: Promise<unknown> = Promise.resolve();
  #nextSave: Promise<void> | undefined;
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
      this.isTrusted = true;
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

  /** For the next save. The row is made then, so a recording that grows twice a second costs little. */
  note(id: string, row: () => Row): void {
    this.#unsaved.set(id, row);
  }

  /** Commits all that was noted, in one transaction with whoever else asks meanwhile. What fails stays noted. */
  save(): Promise<void> {
    if (this.#nextSave) return this.#nextSave;
    const save = this.#saving.then(async () => {
      await setImmediate();
      this.#nextSave = undefined;
      const batch = [...this.#unsaved];
      if (batch.length > 0) await this.index.put(batch.map(([, row]) => row()));
      for (const [id, row] of batch) if (this.#unsaved.get(id) === row) this.#unsaved.delete(id);
    });
    this.#nextSave = save;
    this.#saving = save.catch(() => undefined);
    return save;
  }

  async stop(): Promise<void> {
    await this.#running;
    await this.save().catch(() => undefined);
    await this.#index?.close();
  }
}

async function rebuild(disk: Disk, index: RecordingIndex, log: Logger, signal: AbortSignal): Promise<void> {
  const onFinding = ({ kind, path, detail }: Finding): void => {
    if (kind === "damaged") log.error(`Damaged footage is left in ${path}: ${detail}`);
  };
  // Should this be cut short, the next start begins it again.
  await index.stamp({ disk_id: "" });
  const count = await checkIndex(disk, index, { repairs: true, hashesPictures: false, onFinding, signal });
  if (count > 0) log.warn(`The index was missing, stale or another disk's. Rebuilt it from ${count} recordings.`);
}
