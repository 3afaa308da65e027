import { randomUUID } from "node:crypto";
import { Gauge, type Registry } from "prom-client";
import { messageOf, UserError } from "#lib/platform/errors";
import { Notify } from "#lib/platform/notify";
import { hideSecretsInText } from "#lib/platform/secrets";
import type { Service } from "#lib/platform/service/service";
import type { AuditLog } from "../access/audit.ts";
import type { Principal } from "../access/principal.ts";
import type { Alarms } from "../alarms/alarm-service.ts";
import type { WhileLeading } from "../store/leadership.ts";
import type { Store } from "../store/store.ts";
import { type DestinationQueue, runDeliveryWorkers } from "./delivery-worker.ts";
import type { Destination } from "./destination.ts";
import type { Recipient } from "./direct.ts";
import { healthOf, StallDetector } from "./health.ts";
import { Queues, type TestResult } from "./queues.ts";

const MAX_SUBSCRIPTIONS = 50;

/** `backlog` is how many changes to alarms the destination has yet to get, or to pass over. */
export type DestinationStatus = DestinationQueue & { backlog: number; lastTest: TestResult | null };

/** `isDelivered` is true of a plain trap that was sent and not refused. */
export type TestOutcome = Omit<TestResult, "atMs"> & { isDelivered: boolean; elapsedMs: number };

type Deps = {
  alarms: Alarms;
  audit: AuditLog;
  /** The destinations that the centre's file names. */
  configured: Destination[];
  /** Makes the destination for a subscription, from the JSON that `subscribe` stored. */
  subscriberOf: (id: string, subscription: string) => Destination;
  signal: AbortSignal;
};

/** Everywhere that alarms are sent. Callers check rights; what changes something is audited here. */
export class Destinations {
  readonly #deps: Deps;
  readonly #queues: Queues;

  readonly #wakeUp = new Notify();
  readonly #stalls = new StallDetector();
  #lastListed: DestinationQueue[] = [];

  /** A new destination's queue begins now: it is not sent the past. */
  static async open(store: Store, deps: Deps): Promise<Destinations> {
    const queues = await Queues.open(store);
    const lastId = await deps.alarms.changes.lastId();
    await Promise.all(deps.configured.map(({ id }) => queues.create(id, lastId)));
    const destinations = new Destinations(queues, deps);
    await destinations.#entries();
    return destinations;
  }

  private constructor(queues: Queues, deps: Deps) {
    this.#queues = queues;
    this.#deps = deps;
  }

  /** Only the leader delivers. Each term's workers start once those of the term before have stopped. */
  startDelivering(
    { log, isReady, onStop }: Pick<Service, "log" | "isReady" | "onStop">,
    whileLeading: WhileLeading,
  ): void {
    const { alarms } = this.#deps;
    const deps = { entries: () => this.#entries(), wakeUp: this.#wakeUp, alarms, queues: this.#queues, log, isReady };
    let lastTerm = Promise.resolve();
    whileLeading((term) => {
      const signal = AbortSignal.any([term, this.#deps.signal]);
      lastTerm = lastTerm.then(() => runDeliveryWorkers(deps, signal));
    });
    onStop(() => lastTerm);
  }

  async list(): Promise<DestinationStatus[]> {
    const entries = await this.#entries();
    const lastId = await this.#deps.alarms.changes.lastId();
    return entries.map(({ destination, queue }) => {
      const backlog = Math.max(0, lastId - queue.cursor);
      const lastTest: TestResult | null = JSON.parse(queue.lastTest ?? "null");
      return { destination, queue: { ...queue, ...healthOf(queue, lastTest, backlog) }, backlog, lastTest };
    });
  }

  /** The destinations as they were last read, for use while the database is down. */
  readonly recipients = (): Recipient[] =>
    this.#lastListed.map(({ destination, queue }) => ({ destination, sequence: queue.sequence }));

  /** Rejects while alarms wait in a queue that no replica is working on. */
  readonly probeDelivery = async (): Promise<void> => {
    const stalled = this.#stalls.check(await this.list());
    if (stalled.length > 0) throw new Error(`nothing is being sent to ${stalled.join(", ")}`);
  };

  async byId(id: string): Promise<DestinationStatus> {
    const status = (await this.list()).find(({ queue }) => queue.id === id);
    if (!status) throw new UserError(`There is no destination "${id}". List them to see their ids.`, "not-found");
    return status;
  }

  /** Bypasses the queue, so that it answers at once even while the destination is behind. */
  async test(principal: Principal, id: string): Promise<TestOutcome> {
    // Not the request's signal: a caller who hangs up says nothing of the destination.
    const { signal } = this.#deps;
    const { destination, queue } = await this.byId(id);
    const detail = { kind: destination.kind, address: destination.address };
    const recordOutcome = await this.#deps.audit.begin(principal, "destination.test", { target: id, detail });
    const sender = destination.connect();
    const startMs = performance.now();
    const error = await sender.send({ type: "test", sequence: queue.sequence }, signal).then(
      () => null,
      (failure: unknown) => hideSecretsInText(messageOf(failure)),
    );
    sender.close();
    const elapsedMs = Math.round(performance.now() - startMs);
    const success = destination.isUnacknowledged ? "unconfirmed" : "delivered";
    const outcome = error === null ? success : "failed";
    const audited = ({ delivered: "done", unconfirmed: "unknown", failed: "failed" } as const)[outcome];
    const cause = outcome === "unconfirmed" ? "A trap is never acknowledged." : (error ?? undefined);
    await Promise.all([this.#queues.saveTest(id, { atMs: Date.now(), outcome, error }), recordOutcome(audited, cause)]);
    return { outcome, isDelivered: error === null, error, elapsedMs };
  }

  /** Has every standing alarm sent again. */
  async resync(principal: Principal, id: string): Promise<void> {
    const { kind, address } = (await this.byId(id)).destination;
    await this.#change(this.#queues.askForResync(id), principal, "destination.resync", id, { kind, address });
  }

  /** Resolves to its id. A listener that registers again, as many do at each start, keeps its one queue. */
  async subscribe(principal: Principal, subscription: object): Promise<string> {
    const json = JSON.stringify(subscription);
    const others = (await this.#queues.all()).filter((queue) => queue.subscription !== null);
    const same = others.find((queue) => queue.subscription === json);
    if (same) return same.id;
    if (others.length >= MAX_SUBSCRIPTIONS)
      throw new UserError(`There are already ${MAX_SUBSCRIPTIONS} subscriptions. Delete one first.`, "conflict");
    const id = randomUUID();
    const write = this.#queues.create(id, await this.#deps.alarms.changes.lastId(), json);
    await this.#change(write, principal, "destination.subscribe", id, {
      callback: this.#deps.subscriberOf(id, json).address,
    });
    return id;
  }

  async unsubscribe(principal: Principal, id: string): Promise<void> {
    const known = (await this.#entries()).find(({ queue }) => queue.id === id && queue.subscription !== null);
    if (!known) throw new UserError(`There is no subscription "${id}".`, "not-found");
    const { address } = known.destination;
    await this.#change(this.#queues.remove(id), principal, "destination.unsubscribe", id, { address });
  }

  async #change(write: Promise<void>, by: Principal, action: string, target: string, detail?: object): Promise<void> {
    await Promise.all([write, this.#deps.audit.record(by, action, { target, detail })]);
    this.#wakeUp.notify();
  }

  /** The queue of a destination that has left the file is kept, in case it returns. */
  async #entries(): Promise<DestinationQueue[]> {
    this.#lastListed = (await this.#queues.all()).flatMap((queue) => {
      const destination = queue.subscription
        ? this.#deps.subscriberOf(queue.id, queue.subscription)
        : this.#deps.configured.find(({ id }) => id === queue.id);
      return destination ? [{ destination, queue }] : [];
    });
    return this.#lastListed;
  }
}

/** Read from the database, so every replica gives the same figures. */
export function measureDestinations(destinations: Destinations, registry: Registry): void {
  const gauge = (name: string, help: string, read: (status: DestinationStatus) => number): Gauge =>
    new Gauge({
      name,
      help,
      labelNames: ["destination", "kind"],
      registers: [registry],
      async collect() {
        const all = await destinations.list();
        this.reset();
        for (const status of all)
          this.set({ destination: status.queue.id, kind: status.destination.kind }, read(status));
      },
    });
  gauge("vigia_destination_backlog", "Changes to alarms that wait in a destination's queue.", ({ backlog }) => backlog);
  gauge("vigia_destination_up", "0 while deliveries to a destination fail.", ({ queue }) =>
    Number(queue.failingSinceMs === null),
  );
}
