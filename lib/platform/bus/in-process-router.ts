import { createInbox, type NatsConnection, TimeoutError } from "@nats-io/transport-node";
import { monotonicMs } from "../time.ts";
import type { SubjectSpec } from "./subject.ts";

/** How long a subject with no subscriber outside is kept from the server, and so how long a new one may wait. */
const RECHECK_INTEREST_MS = 5000;
const NO_RESPONDERS = 503;

/** What the bus needs of a message, whether it came from the server or from this process. */
export type Received = { subject: string; data: Uint8Array; respond: (data: Uint8Array) => boolean };

type Callback = (failure: Error | null, message: Received) => void;

/**
 * Carries the busiest subjects between services that share a process, with no round trip through nats-server.
 *
 * Other processes can still publish and subscribe. The router has a connection with `noEcho`, so the server never
 * returns what was delivered here. Each message that goes to the server has a reply subject, on which the server says
 * "no responders" if nobody outside took it. That subject is then kept from the server for up to five seconds. So to a
 * subscriber outside, it is as if it had subscribed up to that much later.
 */
export class InProcessRouter {
  readonly #connection: NatsConnection;
  readonly #carried: ReadonlySet<SubjectSpec>;
  readonly #inbox = createInbox();
  readonly #callbacksByPattern = new Map<string, Set<Callback>>();
  /** The callbacks of each subject. Any change of subscriptions empties it. */
  readonly #matches = new Map<string, Callback[]>();
  readonly #unwantedUntilMs = new Map<string, number>();

  /** Subjects must read `route.site.name.key`, and the connection must have `noEcho`. */
  constructor(connection: NatsConnection, carried: readonly SubjectSpec[]) {
    this.#connection = connection;
    this.#carried = new Set(carried);
    connection.subscribe(`${this.#inbox}.>`, {
      callback: (failure, notice) => {
        if (failure || notice.headers?.code !== NO_RESPONDERS) return;
        // All subjects fall due together, so that they share writes.
        const untilMs = (Math.floor(monotonicMs() / RECHECK_INTEREST_MS) + 1) * RECHECK_INTEREST_MS;
        this.#unwantedUntilMs.set(notice.subject.slice(this.#inbox.length + 1), untilMs);
      },
    });
  }

  carries(spec: SubjectSpec): boolean {
    return this.#carried.has(spec);
  }

  publish(subject: string, data: Uint8Array): void {
    const isWanted = monotonicMs() >= (this.#unwantedUntilMs.get(subject) ?? 0);
    // The client throws for a message that is too large, so the limit is the same whoever subscribes.
    const isTooLarge = data.length > (this.#connection.info?.max_payload ?? Number.POSITIVE_INFINITY);
    if (isWanted || isTooLarge) this.#connection.publish(subject, data, { reply: `${this.#inbox}.${subject}` });
    // As through the server, no handler runs inside the publisher's call.
    queueMicrotask(() => {
      for (const callback of this.#callbacksOf(subject)) callback(null, { subject, data, respond: () => false });
    });
  }

  /** Returns undefined if nothing in this process serves the subject. */
  request(subject: string, data: Uint8Array, timeoutMs: number): Promise<{ data: Uint8Array }> | undefined {
    const [callback] = this.#callbacksOf(subject);
    if (!callback) return undefined;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new TimeoutError()), timeoutMs);
      const respond = (reply: Uint8Array): boolean => {
        clearTimeout(timer);
        resolve({ data: reply });
        return true;
      };
      // It waits for a turn of the event loop, so that a backpressure probe still measures how busy that is.
      setImmediate(callback, null, { subject, data, respond });
    });
  }

  subscribe(pattern: string, options: { queue?: string; callback: Callback }): { unsubscribe: () => void } {
    const fromOutside = this.#connection.subscribe(pattern, options);
    const callbacks = this.#callbacksByPattern.get(pattern) ?? new Set();
    this.#callbacksByPattern.set(pattern, callbacks.add(options.callback));
    this.#matches.clear();
    return {
      unsubscribe: () => {
        fromOutside.unsubscribe();
        callbacks.delete(options.callback);
        this.#matches.clear();
      },
    };
  }

  #callbacksOf(subject: string): Callback[] {
    const known = this.#matches.get(subject);
    if (known) return known;
    const [route, site, name, key] = subject.split(".");
    const patterns = [site, "*"].flatMap((where) => [key, "*"].map((what) => `${route}.${where}.${name}.${what}`));
    const callbacks = patterns.flatMap((pattern) => [...(this.#callbacksByPattern.get(pattern) ?? [])]);
    this.#matches.set(subject, callbacks);
    return callbacks;
  }
}
