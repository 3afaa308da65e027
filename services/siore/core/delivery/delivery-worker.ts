import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import { messageOf } from "#lib/platform/errors";
import { pause, retry } from "#lib/platform/retry";
import { hideSecretsInText } from "#lib/platform/secrets";
import { runTask } from "#lib/platform/service/task";
import type { Alarm, Change } from "../alarms/alarm.ts";
import type { Alarms } from "../alarms/alarms.ts";
import { Checkpoint } from "./checkpoint.ts";
import type { Destination, Message, News, Sender } from "./destination.ts";
import type { Queue, Queues } from "./queues.ts";
import { changesToTell, standingAmong } from "./rules.ts";

const MAX_RETRY_PAUSE_MS = 5000;

type Deps = { alarms: Alarms; queues: Queues; log: Logger; isReady: () => boolean };

/**
 * Delivers one destination's queue, one message at a time, repeating each until it arrives. The cursor
 * moves only after a delivery, so a crash can repeat a message, under its old number, but not lose one.
 */
export class DeliveryWorker {
  readonly #destination: Destination;
  readonly #alarms: Alarms;
  readonly #log: Logger;
  readonly #isReady: () => boolean;
  readonly #sender: Sender;
  readonly #bookmark: Checkpoint;
  readonly #stopping = new AbortController();
  #lastTurn: Promise<void> = Promise.resolve();
  #resyncsAsked: number;

  constructor(destination: Destination, queue: Queue, { alarms, queues, log, isReady }: Deps) {
    setMaxListeners(0, this.#stopping.signal);
    this.#destination = destination;
    this.#alarms = alarms;
    this.#isReady = isReady;
    this.#log = log.child({ destination: destination.id });
    this.#sender = destination.connect();
    this.#bookmark = new Checkpoint(queue, queues, this.#stopping.signal);
    this.#resyncsAsked = queue.resyncsDone;
    const { signal } = this.#stopping;
    void runTask(`deliver to ${destination.id}`, signal, () => this.#followLog());
    if (destination.routine) void runTask(`keep ${destination.id} up to date`, signal, () => this.#keepRoutine());
  }

  /** `count` is how many were ever asked for; those that wait together are served by one. */
  resyncUpTo(count: number): void {
    if (count <= this.#resyncsAsked) return;
    this.#resyncsAsked = count;
    void this.#inTurn(async () => {
      if (count < this.#resyncsAsked) return;
      await this.#resync();
      this.#bookmark.note({ resyncsDone: count });
    });
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#lastTurn;
    this.#sender.close();
    await this.#bookmark.save().catch((error) => this.#log.warn(`Cannot save the queue: ${messageOf(error)}`));
  }

  async #followLog(): Promise<void> {
    for await (const changes of this.#alarms.changes.follow(this.#bookmark.progress.cursor, this.#stopping.signal)) {
      await this.#inTurn(async () => {
        for (const change of changes) await this.#tell(change);
      });
    }
  }

  async #keepRoutine(): Promise<void> {
    const { routine } = this.#destination;
    const { signal } = this.#stopping;
    while (routine && !signal.aborted) {
      await pause(routine.everyMs, signal);
      await this.#inTurn(() => (routine.job === "resync" ? this.#resync() : this.#beat()));
    }
  }

  /** Every step of a job is retried until the courier stops, so any other rejection is a bug, and must be heard of. */
  #inTurn(job: () => Promise<void>): Promise<void> {
    const { signal } = this.#stopping;
    this.#lastTurn = this.#lastTurn
      .then(() => (signal.aborted ? undefined : job()))
      .catch((error: unknown) => runTask(`deliver to ${this.#destination.id}`, signal, () => Promise.reject(error)));
    return this.#lastTurn;
  }

  async #tell(logged: Change): Promise<void> {
    let { sequence } = this.#bookmark.progress;
    for (const change of changesToTell(logged, this.#destination.rules)) {
      await this.#deliver({ type: "change", change, sequence: ++sequence });
    }
    this.#bookmark.note({ cursor: logged.id, sequence });
  }

  /** A heartbeat says that an alarm would get through. A late one would say nothing, so it gets one attempt. */
  async #beat(): Promise<void> {
    if (!this.#isReady()) return;
    await this.#attempt({ type: "heartbeat", sequence: this.#bookmark.progress.sequence }).catch(() => undefined);
  }

  async #resync(): Promise<void> {
    const { signal } = this.#stopping;
    const standing = await retry(() => this.#standingAlarms(), { signal });
    const list: News[] = [
      { type: "resync-start", count: standing.length },
      ...standing.map((alarm) => ({ type: "standing", alarm }) as const),
      { type: "resync-end", count: standing.length },
    ];
    // This list cannot be made again after a crash, so its numbers are put aside first and never reused.
    let { sequence } = this.#bookmark.progress;
    this.#bookmark.note({ sequence: sequence + list.length });
    await retry(() => this.#bookmark.save(), { signal });
    for (const news of list) await this.#deliver({ ...news, sequence: ++sequence });
  }

  async #standingAlarms(): Promise<Alarm[]> {
    const open: Alarm[] = [];
    for await (const page of this.#alarms.search.pages({ isOpen: true })) open.push(...page);
    return standingAmong(open.reverse(), this.#destination.rules);
  }

  #deliver(message: Message): Promise<void> {
    return retry(() => this.#attempt(message), { signal: this.#stopping.signal, maxMs: MAX_RETRY_PAUSE_MS });
  }

  async #attempt(message: Message): Promise<void> {
    const { signal } = this.#stopping;
    const { failingSinceMs } = this.#bookmark.progress;
    try {
      await this.#sender.send(message, signal);
    } catch (error) {
      if (signal.aborted) throw error;
      const lastError = hideSecretsInText(messageOf(error));
      if (failingSinceMs === null) this.#log.warn(`Cannot deliver; alarms wait in the queue. ${lastError}`);
      this.#bookmark.note({ lastError, lastErrorAtMs: Date.now(), failingSinceMs: failingSinceMs ?? Date.now() });
      throw error;
    }
    if (failingSinceMs !== null) this.#log.info("Delivering again");
    this.#bookmark.note({ deliveredAtMs: Date.now(), failingSinceMs: null });
  }
}
