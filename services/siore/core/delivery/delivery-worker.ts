// At-least-once delivery of the change log to each destination. Only the leader runs it.
import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import { messageOf } from "#lib/platform/errors";
import type { Notify } from "#lib/platform/notify";
import { pause, retry } from "#lib/platform/retry";
import { hideSecretsInText } from "#lib/platform/secrets";
import { runTask } from "#lib/platform/service/task";
import type { Alarm, Change } from "../alarms/alarm.ts";
import type { Alarms } from "../alarms/alarm-service.ts";
import type { Destination, Message, MessageBody, Sender } from "./destination.ts";
import type { DeliveryProgress, Queue, Queues } from "./queues.ts";
import { changesToSend, standingAmong } from "./rules.ts";

const POLL_EVERY_MS = 1000;
const MAX_RETRY_PAUSE_MS = 5000;
const MIN_SAVE_INTERVAL_MS = 100;

export type DestinationQueue = { destination: Destination; queue: Queue };

type WorkerDeps = { alarms: Alarms; queues: Queues; log: Logger; isReady: () => boolean };
type Deps = WorkerDeps & { entries: () => Promise<DestinationQueue[]>; wakeUp: Notify };

/** The leader task that runs a worker for each destination, including those that another replica registers. */
export async function runDeliveryWorkers({ entries, wakeUp, ...workerDeps }: Deps, term: AbortSignal): Promise<void> {
  const workers = new Map<string, DeliveryWorker>();

  async function stopAllBut(kept: DestinationQueue[]): Promise<void> {
    const leaving = [...workers].filter(([id]) => !kept.some(({ queue }) => queue.id === id));
    for (const [id] of leaving) workers.delete(id);
    await Promise.all(leaving.map(([, worker]) => worker.stop()));
  }

  async function syncWorkers(): Promise<void> {
    const current = await entries();
    await stopAllBut(current);
    for (const { destination, queue } of term.aborted ? [] : current) {
      const worker = workers.get(queue.id) ?? new DeliveryWorker(destination, queue, workerDeps);
      workers.set(queue.id, worker);
      worker.resyncUpTo(queue.resyncsAsked);
    }
  }

  // Stop at once, even if a poll hangs on the database: the next leader must not find this one still sending.
  let stopping: Promise<void> | undefined;
  term.addEventListener("abort", () => {
    stopping = stopAllBut([]);
  });
  while (!term.aborted) {
    await syncWorkers().catch((error) => workerDeps.log.debug(`Cannot read the destinations: ${messageOf(error)}`));
    await wakeUp.wait(POLL_EVERY_MS, term);
  }
  await stopping;
}

/**
 * Delivers one destination's queue, one message at a time, and retries each until it arrives. The cursor moves only
 * after a delivery, so a crash can repeat a message, under its old sequence number, but cannot lose one.
 */
class DeliveryWorker {
  readonly #destination: Destination;
  readonly #alarms: Alarms;
  readonly #log: Logger;
  readonly #isReady: () => boolean;
  readonly #sender: Sender;
  readonly #checkpoint: Checkpoint;
  readonly #stopping = new AbortController();
  #lastJob: Promise<void> = Promise.resolve();
  #resyncsAsked: number;

  constructor(destination: Destination, queue: Queue, { alarms, queues, log, isReady }: WorkerDeps) {
    setMaxListeners(0, this.#stopping.signal);
    this.#destination = destination;
    this.#alarms = alarms;
    this.#isReady = isReady;
    this.#log = log.child({ destination: destination.id });
    this.#sender = destination.connect();
    this.#checkpoint = new Checkpoint(queue, queues, this.#stopping.signal);
    this.#resyncsAsked = queue.resyncsDone;
    const { signal } = this.#stopping;
    void runTask(`deliver to ${destination.id}`, signal, () => this.#followLog());
    if (destination.periodic) void runTask(`keep ${destination.id} up to date`, signal, () => this.#runPeriodicJob());
  }

  /** `count` is how many were ever asked for; those that wait together are served by one. */
  resyncUpTo(count: number): void {
    if (count <= this.#resyncsAsked) return;
    this.#resyncsAsked = count;
    void this.#enqueue(async () => {
      if (count < this.#resyncsAsked) return;
      await this.#resync();
      this.#checkpoint.update({ resyncsDone: count });
    });
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#lastJob;
    this.#sender.close();
    await this.#checkpoint.save().catch((error) => this.#log.warn(`Cannot save the queue: ${messageOf(error)}`));
  }

  async #followLog(): Promise<void> {
    for await (const changes of this.#alarms.changes.follow(this.#checkpoint.progress.cursor, this.#stopping.signal)) {
      await this.#enqueue(async () => {
        for (const change of changes) await this.#deliverChange(change);
      });
    }
  }

  async #runPeriodicJob(): Promise<void> {
    const { periodic } = this.#destination;
    const { signal } = this.#stopping;
    while (periodic && !signal.aborted) {
      await pause(periodic.everyMs, signal);
      await this.#enqueue(() => (periodic.job === "resync" ? this.#resync() : this.#sendHeartbeat()));
    }
  }

  /** Every step of a job is retried until the worker stops, so any other rejection is a bug, and must be heard of. */
  #enqueue(job: () => Promise<void>): Promise<void> {
    const { signal } = this.#stopping;
    this.#lastJob = this.#lastJob
      .then(() => (signal.aborted ? undefined : job()))
      .catch((error: unknown) => runTask(`deliver to ${this.#destination.id}`, signal, () => Promise.reject(error)));
    return this.#lastJob;
  }

  async #deliverChange(logged: Change): Promise<void> {
    let { sequence } = this.#checkpoint.progress;
    for (const change of changesToSend(logged, this.#destination.rules)) {
      await this.#deliver({ type: "change", change, sequence: ++sequence });
    }
    this.#checkpoint.update({ cursor: logged.id, sequence });
  }

  /** A heartbeat says that an alarm would get through. A late one would say nothing, so it gets one attempt. */
  async #sendHeartbeat(): Promise<void> {
    if (!this.#isReady()) return;
    await this.#attempt({ type: "heartbeat", sequence: this.#checkpoint.progress.sequence }).catch(() => undefined);
  }

  async #resync(): Promise<void> {
    const { signal } = this.#stopping;
    const standing = await retry(() => this.#standingAlarms(), { signal });
    const list: MessageBody[] = [
      { type: "resync-start", count: standing.length },
      ...standing.map((alarm) => ({ type: "standing", alarm }) as const),
      { type: "resync-end", count: standing.length },
    ];
    // This list cannot be made again after a crash, so its sequence numbers are reserved first and never reused.
    let { sequence } = this.#checkpoint.progress;
    this.#checkpoint.update({ sequence: sequence + list.length });
    await retry(() => this.#checkpoint.save(), { signal });
    for (const body of list) await this.#deliver({ ...body, sequence: ++sequence });
  }

  async #standingAlarms(): Promise<Alarm[]> {
    return standingAmong(await this.#alarms.search.allOpen(), this.#destination.rules);
  }

  #deliver(message: Message): Promise<void> {
    return retry(() => this.#attempt(message), { signal: this.#stopping.signal, maxMs: MAX_RETRY_PAUSE_MS });
  }

  async #attempt(message: Message): Promise<void> {
    const { signal } = this.#stopping;
    const { failingSinceMs } = this.#checkpoint.progress;
    try {
      await this.#sender.send(message, signal);
    } catch (error) {
      if (signal.aborted) throw error;
      const lastError = hideSecretsInText(messageOf(error));
      if (failingSinceMs === null) this.#log.warn(`Cannot deliver; alarms wait in the queue. ${lastError}`);
      this.#checkpoint.update({ lastError, lastErrorAtMs: Date.now(), failingSinceMs: failingSinceMs ?? Date.now() });
      throw error;
    }
    if (failingSinceMs !== null) this.#log.info("Delivering again");
    this.#checkpoint.update({ deliveredAtMs: Date.now(), failingSinceMs: null });
  }
}

/** A write-behind checkpoint of a destination's progress, so that deliveries never wait for the disk. */
class Checkpoint {
  readonly #id: string;
  readonly #queues: Queues;
  readonly #signal: AbortSignal;
  #progress: DeliveryProgress;
  #saved: DeliveryProgress;
  #isSaving = false;

  constructor(queue: Queue, queues: Queues, signal: AbortSignal) {
    const { id, resyncsAsked: _, subscription: __, lastTest: ___, ...progress } = queue;
    this.#id = id;
    this.#queues = queues;
    this.#signal = signal;
    this.#progress = progress;
    this.#saved = progress;
  }

  get progress(): Readonly<DeliveryProgress> {
    return this.#progress;
  }

  update(changes: Partial<DeliveryProgress>): void {
    this.#progress = { ...this.#progress, ...changes };
    if (!this.#isSaving) void this.#keepSaving();
  }

  async save(): Promise<void> {
    const progress = this.#progress;
    if (progress !== this.#saved) await this.#queues.save(this.#id, progress);
    this.#saved = progress;
  }

  async #keepSaving(): Promise<void> {
    const signal = this.#signal;
    this.#isSaving = true;
    while (this.#progress !== this.#saved && !signal.aborted) {
      await pause(MIN_SAVE_INTERVAL_MS, signal);
      await retry(() => this.save(), { signal }).catch(() => undefined);
    }
    this.#isSaving = false;
  }
}
