import { BinaryWriter } from "@bufbuild/protobuf/wire";
import { type NatsConnection, nuid, RequestError, TimeoutError } from "@nats-io/transport-node";
import type { Logger } from "pino";
import { Reply } from "#proto/reply";
import { errorCodes, messageOf, NoAnswerError, NoResponderError, UserError } from "../errors.ts";
import { noteTraffic } from "../heap.ts";
import { retry } from "../retry.ts";
import type { Stop } from "../stop.ts";
import { isOnHub } from "./connection.ts";
import type { InProcessRouter, Received } from "./in-process-router.ts";
import { LogThrottle } from "./log-throttle.ts";
import {
  type Address,
  addressOf,
  type Call,
  type MessageCodec,
  patternFor,
  type SubjectSpec,
  subjectFor,
  type Topic,
} from "./subject.ts";

export const MAX_PAYLOAD_BYTES = 8 * 2 ** 20;
const REQUEST_TIMEOUT_MS = 5000;
const ERROR_LOG_INTERVAL_MS = 10_000;

/**
 * Typed publish/subscribe and request/reply over NATS. A message that does not decode, or whose handler throws, is
 * dropped and logged, and the subscription carries on.
 */
export class Bus {
  readonly connection: NatsConnection;
  /** The JetStream domain to use, if it is not that of the connected server. Only a pooled service sets one. */
  readonly domain: string | undefined;
  readonly #log: Logger;
  readonly #router: InProcessRouter | undefined;
  readonly #onReconnect = new Set<() => void>();
  #isConnected = true;

  constructor(connection: NatsConnection, log: Logger, domain?: string, router?: InProcessRouter) {
    this.connection = connection;
    this.domain = domain;
    this.#log = log;
    this.#router = router;
    void this.#watchConnectionStatus();
  }

  get isConnected(): boolean {
    return this.#isConnected && !this.connection.isClosed();
  }

  /**
   * Delivery is at-most-once: while disconnected, this returns false and queues nothing. Messages that are published in
   * one turn of the event loop share one write.
   */
  publish<T>(topic: Topic<T>, to: Address, message: NoInfer<T>): boolean {
    if (!this.isConnected) return false;
    (this.#routerFor(topic) ?? this.connection).publish(subjectFor(topic, to), encode(topic.message, message));
    return true;
  }

  /** A message's `bytes` fields are views of the socket's buffer: copy them to keep them for long. */
  subscribe<T>(topic: Topic<T>, from: Partial<Address>, handle: (message: T, from: Address) => void): Stop {
    return this.#listen(topic, from, undefined, (message) => {
      handle(topic.message.decode(message.data), addressOf(message.subject));
    });
  }

  /** Rejects with the responder's own UserError, or with an "unavailable" one when nothing answers. */
  async request<Q, R>(call: Call<Q, R>, to: Address, request: NoInfer<Q>, timeoutMs = REQUEST_TIMEOUT_MS): Promise<R> {
    const subject = subjectFor(call, to);
    if (!this.isConnected) throw new UserError("The message bus is down. Try again shortly.", "unavailable");
    // A site may publish to the centre only under `up.<site>`, so the reply subject must lie there.
    const isToLeaf = call.route === "down" && isOnHub(this.connection);
    const inbox = isToLeaf && { noMux: true, reply: `up.${to.site}.reply.${nuid.next()}` };
    const data = call.request.encode(request).finish();
    const answering =
      this.#routerFor(call)?.request(subject, data, timeoutMs) ??
      this.connection.request(subject, data, { timeout: timeoutMs, ...inbox });
    const answer = await answering.catch((error: unknown) => {
      throw requestError(error, call.name, to, timeoutMs);
    });
    const { body = new Uint8Array(), failure } = Reply.decode(answer.data);
    if (failure)
      throw new UserError(failure.message, errorCodes.find((code) => code === failure.code) ?? "unavailable");
    return call.reply.decode(body);
  }

  /** Answers requests. Replicas that serve the same address form a queue group, and so share its requests. */
  serve<Q, R>(call: Call<Q, R>, at: Partial<Address>, handle: (request: Q, from: Address) => R | Promise<R>): Stop {
    const answer = async (message: Received): Promise<void> => {
      const respond = (reply: Reply): boolean => message.respond(Reply.encode(reply).finish());
      try {
        const reply = await handle(call.request.decode(message.data), addressOf(message.subject));
        respond({ body: call.reply.encode(reply).finish() });
      } catch (error) {
        if (!(error instanceof UserError)) this.#log.error({ err: error }, `Could not answer ${message.subject}`);
        const code = error instanceof UserError ? error.code : "unavailable";
        if (this.isConnected) respond({ failure: { code, message: messageOf(error) } });
      }
    };
    return this.#listen(call, at, call.name, (message) => void answer(message));
  }

  /**
   * Starts something whose state is in the server, such as a consumer or a watch, and starts it again after each
   * reconnection. A restarted server has forgotten it, and the client library is slow to notice.
   */
  async whileConnected(what: string, start: () => Promise<Stop>): Promise<Stop> {
    const stopping = new AbortController();
    const startWithRetry = (): Promise<Stop> =>
      retry(start, {
        signal: stopping.signal,
        onFailure: (error, earlierFailures) => {
          if (this.connection.isClosed()) stopping.abort();
          else if (earlierFailures === 2) this.#log.warn(`Still trying to ${what}: ${messageOf(error)}`);
        },
      });
    let running: Promise<Stop | undefined> = Promise.resolve(await startWithRetry());
    const stopRunning = (): Promise<void> => running.then((stop) => stop?.()).catch(() => undefined);
    const restart = (): void => {
      running = stopRunning()
        .then(startWithRetry)
        .catch(() => undefined);
    };
    this.#onReconnect.add(restart);
    return () => {
      this.#onReconnect.delete(restart);
      stopping.abort();
      return stopRunning();
    };
  }

  async close(): Promise<void> {
    if (this.isConnected) await this.connection.flush().catch(() => undefined);
    await this.connection.close();
  }

  #routerFor(spec: SubjectSpec): InProcessRouter | undefined {
    return this.#router?.carries(spec) ? this.#router : undefined;
  }

  #listen(
    spec: SubjectSpec,
    at: Partial<Address>,
    queue: string | undefined,
    handle: (message: Received) => void,
  ): Stop {
    const pattern = patternFor(spec, at);
    // A faulty publisher may repeat a bad message thirty times a second, so the log is rate-limited.
    const errors = new LogThrottle(ERROR_LOG_INTERVAL_MS, (error, count) => {
      const dropped = count === 1 ? "a message" : `${count} messages`;
      this.#log.error({ err: error, count }, `Dropped ${dropped} on ${pattern}`);
    });
    const subscription = (this.#routerFor(spec) ?? this.connection).subscribe(pattern, {
      queue,
      callback: (failure: Error | null, message: Received) => {
        try {
          if (failure) throw failure;
          noteTraffic(message.data.length);
          handle(message);
        } catch (error) {
          errors.record(error);
        }
      },
    });
    return () => {
      subscription.unsubscribe();
      errors.flush();
    };
  }

  async #watchConnectionStatus(): Promise<void> {
    for await (const { type } of this.connection.status()) {
      if (type === "disconnect") {
        this.#isConnected = false;
        this.#log.warn("Lost the connection to NATS");
      } else if (type === "reconnect") {
        this.#isConnected = true;
        this.#log.info("Reconnected to NATS");
        for (const restart of this.#onReconnect) restart();
      }
    }
  }
}

let spareWriter: BinaryWriter | undefined;

/**
 * Reuses one writer, since a new one would allocate up to twice a frame's size for each frame. A writer that has thrown
 * is discarded.
 */
function encode<T>(codec: MessageCodec<T>, message: T): Uint8Array {
  const writer = spareWriter ?? new BinaryWriter();
  spareWriter = undefined;
  const bytes = codec.encode(message, writer).finish();
  spareWriter = writer;
  noteTraffic(bytes.length);
  return bytes;
}

function requestError(error: unknown, name: string, { site, key }: Address, timeoutMs: number): UserError {
  const what = `"${name}"${key ? ` for ${key}` : ""} at site ${site}`;
  if (error instanceof TimeoutError) {
    return new NoAnswerError(`No answer to ${what} within ${timeoutMs / 1000} s. Its link may be slow or down.`);
  }
  if (error instanceof RequestError && error.isNoResponders()) {
    return new NoResponderError(`Nothing answers ${what}. The site is offline, or that service is not running.`);
  }
  return new NoAnswerError(`Could not ask ${what}: ${messageOf(error)}.`);
}
