import { randomUUID } from "node:crypto";
import { messageOf, UserError } from "#lib/platform/errors";
import { Notify } from "#lib/platform/notify";
import { hideSecretsInText } from "#lib/platform/secrets";
import type { Core } from "../../centre.ts";
import { shownUrl } from "../../http/post.ts";
import type { SnmpEngine } from "../../northbound/snmp/engine.ts";
import { listenerDestination, type Subscription } from "../../northbound/tmf642/listener.ts";
import type { Principal } from "../access/principal.ts";
import { configuredDestinations } from "./configured.ts";
import type { Destination } from "./destination.ts";
import type { Recipient } from "./direct.ts";
import { dispatch, type Entry } from "./dispatch.ts";
import { Queues } from "./queues.ts";
import { StallDetector } from "./stalls.ts";
import { healthOf, type TestResult } from "./status.ts";

const MAX_SUBSCRIPTIONS = 50;

/** `backlog` is how many changes to alarms the destination has yet to get, or to pass over. */
export type DestinationStatus = Entry & { backlog: number; lastTest: TestResult | null };

/** `isDelivered` is true of a plain trap that was sent and not refused. */
export type TestOutcome = Omit<TestResult, "atMs"> & { isDelivered: boolean; elapsedMs: number };

/** Everywhere that alarms are sent. Callers check rights; what changes something is audited here. */
export class Destinations {
  readonly #core: Core;
  readonly #queues: Queues;
  readonly #configured: Destination[];
  readonly #bell = new Notify();
  readonly #stalls = new StallDetector();
  #lastListed: Entry[] = [];

  /** A new destination's queue begins now: it is not sent the past. */
  static async open(core: Core, engine: SnmpEngine | undefined): Promise<Destinations> {
    const configured = configuredDestinations(core, engine);
    const queues = await Queues.open(core.store);
    const lastId = await core.alarms.changes.lastId();
    await Promise.all(configured.map(({ id }) => queues.create(id, lastId)));
    const destinations = new Destinations(core, queues, configured);
    await destinations.#entries();
    return destinations;
  }

  private constructor(core: Core, queues: Queues, configured: Destination[]) {
    this.#core = core;
    this.#queues = queues;
    this.#configured = configured;
  }

  startDelivering(): void {
    const { alarms, service, whileLeading } = this.#core;
    const { log, isReady } = service;
    const duty = { entries: () => this.#entries(), bell: this.#bell, alarms, queues: this.#queues, log, isReady };
    let lastTerm = Promise.resolve();
    whileLeading((term) => {
      const signal = AbortSignal.any([term, service.signal]);
      lastTerm = lastTerm.then(() => dispatch(duty, signal));
    });
    service.onStop(() => lastTerm);
  }

  async list(): Promise<DestinationStatus[]> {
    const entries = await this.#entries();
    const lastId = await this.#core.alarms.changes.lastId();
    return entries.map(({ destination, queue }) => {
      const backlog = Math.max(0, lastId - queue.cursor);
      const lastTest: TestResult | null = JSON.parse(queue.lastTest ?? "null");
      return { destination, queue: { ...queue, ...healthOf(queue, lastTest, backlog) }, backlog, lastTest };
    });
  }

  /** As last read, for when the database cannot be. */
  readonly recipients = (): Recipient[] =>
    this.#lastListed.map(({ destination, queue }) => ({ destination, sequence: queue.sequence }));

  /** Rejects while alarms wait in a queue that no replica is working on. */
  readonly probeDelivery = async (): Promise<void> => {
    const stalled = this.#stalls.look(await this.list());
    if (stalled.length > 0) throw new Error(`nothing is being sent to ${stalled.join(", ")}`);
  };

  async byId(id: string): Promise<DestinationStatus> {
    const status = (await this.list()).find(({ queue }) => queue.id === id);
    if (!status) throw new UserError(`There is no destination "${id}". List them to see their ids.`, "not-found");
    return status;
  }

  /** Goes past the queue, so that it answers at once even while the destination is behind. */
  async test(principal: Principal, id: string): Promise<TestOutcome> {
    // Not the request's signal: a caller who hangs up says nothing of the destination.
    const { signal } = this.#core.service;
    const { destination, queue } = await this.byId(id);
    const detail = { kind: destination.kind, address: destination.address };
    const settle = await this.#core.access.audit.begin(principal, "destination.test", { target: id, detail });
    const sender = destination.connect();
    const startMs = performance.now();
    const error = await sender.send({ type: "test", sequence: queue.sequence }, signal).then(
      () => null,
      (failure: unknown) => hideSecretsInText(messageOf(failure)),
    );
    sender.close();
    const elapsedMs = Math.round(performance.now() - startMs);
    const success = destination.kind === "snmp-trap" ? "unconfirmed" : "delivered";
    const outcome = error === null ? success : "failed";
    const audited = ({ delivered: "done", unconfirmed: "unknown", failed: "failed" } as const)[outcome];
    const cause = outcome === "unconfirmed" ? "A trap is never acknowledged." : (error ?? undefined);
    await Promise.all([this.#queues.saveTest(id, { atMs: Date.now(), outcome, error }), settle(audited, cause)]);
    return { outcome, isDelivered: error === null, error, elapsedMs };
  }

  /** Has every standing alarm sent again. */
  async resync(principal: Principal, id: string): Promise<void> {
    const { kind, address } = (await this.byId(id)).destination;
    await this.#change(this.#queues.askForResync(id), principal, "destination.resync", id, { kind, address });
  }

  /** Resolves to its id. A listener that registers again, as many do at each start, keeps its one queue. */
  async subscribe(principal: Principal, subscription: Subscription): Promise<string> {
    const json = JSON.stringify(subscription);
    const others = (await this.#queues.all()).filter((queue) => queue.subscription !== null);
    const same = others.find((queue) => queue.subscription === json);
    if (same) return same.id;
    if (others.length >= MAX_SUBSCRIPTIONS)
      throw new UserError(`There are already ${MAX_SUBSCRIPTIONS} subscriptions. Delete one first.`, "conflict");
    const id = randomUUID();
    const write = this.#queues.create(id, await this.#core.alarms.changes.lastId(), json);
    await this.#change(write, principal, "destination.subscribe", id, { callback: shownUrl(subscription.callback) });
    return id;
  }

  async unsubscribe(principal: Principal, id: string): Promise<void> {
    const known = (await this.#entries()).find(({ queue }) => queue.id === id && queue.subscription !== null);
    if (!known) throw new UserError(`There is no subscription "${id}".`, "not-found");
    const { address } = known.destination;
    await this.#change(this.#queues.remove(id), principal, "destination.unsubscribe", id, { address });
  }

  async #change(write: Promise<void>, by: Principal, action: string, target: string, detail?: object): Promise<void> {
    await Promise.all([write, this.#core.access.audit.record(by, action, { target, detail })]);
    this.#bell.notify();
  }

  /** The queue of a destination that has left the file is kept, in case it returns. */
  async #entries(): Promise<Entry[]> {
    this.#lastListed = (await this.#queues.all()).flatMap((queue) => {
      const destination = queue.subscription
        ? listenerDestination(queue.id, JSON.parse(queue.subscription), this.#core.publicUrl)
        : this.#configured.find(({ id }) => id === queue.id);
      return destination ? [{ destination, queue }] : [];
    });
    return this.#lastListed;
  }
}
