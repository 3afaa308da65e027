import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import { monotonicMs } from "#lib/platform/time";
import { IdleTimer } from "../common/idle-timer.ts";
import { type ResponseHead, ResponseParser } from "./response-parser.ts";

/** 40 MB a second, several times a 4K stream. A runaway sender is held to it, for the other cameras' sake. */
const RATE_LIMIT = { bytes: 4 * 2 ** 20, ms: 100 };
/** How long to wait for more when the announced length and the body disagree. */
const WRONG_LENGTH_WAIT_MS = 150;
/** The same when no length is announced: one picture may be the first of a stream that has no parts. */
const NO_LENGTH_WAIT_MS = 600;
const MAX_SKIPPED_BYTES = 64 * 1024;

export type BodyReader = {
  push(bytes: Buffer): void;
  /** How many whole pictures it has found. */
  readonly pictures: number;
};

export type CameraRequest = {
  url: URL;
  headers: Record<string, string>;
  /** The longest silence, until the response proves to be a stream. */
  timeoutMs: number;
  /** Gives nothing for a body that is to be skipped. */
  readerFor(head: ResponseHead): BodyReader | undefined;
};

/** The connection failed, rather than the camera refusing. A system error is passed on as it is. */
export class ConnectionError extends Error {
  readonly kind: "unreachable" | "timed-out" | "unanswered" | "broken";

  constructor(kind: ConnectionError["kind"]) {
    super(`The connection failed: ${kind}.`);
    this.kind = kind;
  }
}

/** Sends one GET at a time, and keeps the socket for the next where the camera allows it. */
export class HttpConnection {
  readonly #verifyCertificate: boolean;
  readonly #signal: AbortSignal;
  #socket: Socket | undefined;
  #origin = "";
  #reuse: "untried" | "works" | "hangs" = "untried";

  /** The socket is closed when the signal aborts. */
  constructor(verifyCertificate: boolean, signal: AbortSignal) {
    this.#verifyCertificate = verifyCertificate;
    this.#signal = signal;
    signal.addEventListener("abort", () => this.#socket?.destroy());
  }

  /** Resolves when the response has ended, which for a stream may be never. */
  async get(request: CameraRequest): Promise<ResponseHead> {
    const kept = this.#socket;
    if (kept?.writable && this.#reuse !== "hangs" && this.#origin === request.url.origin) {
      let isAnswered = false;
      const readerFor: CameraRequest["readerFor"] = (head) => {
        isAnswered = true;
        this.#reuse = "works";
        return request.readerFor(head);
      };
      try {
        return await exchange(kept, { ...request, readerFor });
      } catch (error) {
        const isTimeout = error instanceof ConnectionError && error.kind === "timed-out";
        if (isAnswered || (isTimeout && this.#reuse === "works")) throw error;
        // Some hold a connection open, but read only its first request. Others closed it just as it was used again.
        if (isTimeout) this.#reuse = "hangs";
      }
    }
    kept?.destroy();
    this.#signal.throwIfAborted();
    this.#origin = request.url.origin;
    this.#socket = this.#connect(request.url);
    return exchange(this.#socket, request);
  }

  #connect(url: URL): Socket {
    const host = url.hostname.replace(/^\[|\]$/g, "");
    const servername = isIP(host) ? undefined : host;
    const socket =
      url.protocol === "https:"
        ? connectTls({ host, port: Number(url.port || 443), servername, rejectUnauthorized: this.#verifyCertificate })
        : connect({ host, port: Number(url.port || 80) });
    // An error between two requests only closes it.
    return socket.setNoDelay().on("error", () => undefined);
  }
}

function exchange(socket: Socket, request: CameraRequest): Promise<ResponseHead> {
  const { url, headers, timeoutMs, readerFor } = request;
  return new Promise((resolve, reject) => {
    let head: ResponseHead | undefined;
    let reader: BodyReader | undefined;
    let skippedBytes = 0;
    let silence: { ms: number; timer: IdleTimer } | undefined;
    const throttle = throttleFor(socket);
    const parser = new ResponseParser({
      onHead(received) {
        head = received;
        reader = readerFor(received);
      },
      onBody(bytes) {
        if (reader) reader.push(bytes);
        else skippedBytes += bytes.length;
      },
    });

    function settle(outcome: { head: ResponseHead; isKept?: boolean } | { error: unknown }): void {
      silence?.timer.stop();
      socket.off("data", onData).off("error", onError).off("end", onEnd).off("close", onEnd);
      if (!("head" in outcome && outcome.isKept)) socket.destroy();
      if ("head" in outcome) resolve(outcome.head);
      else reject(outcome.error);
    }

    /** Whether the body may be all there, although its length does not say so or its picture has no end marker. */
    const mayHaveEnded = (): boolean => parser.isComplete || !reader || reader.pictures > 0;

    function allowSilence(ms: number): void {
      if (silence?.ms !== ms) {
        silence?.timer.stop();
        silence = ms === Infinity ? undefined : { ms, timer: new IdleTimer(ms, onSilence) };
      }
      silence?.timer.noteActivity();
    }

    function onSilence(): void {
      if (head && mayHaveEnded()) settle({ head });
      else settle({ error: new ConnectionError(socket.connecting ? "unreachable" : "timed-out") });
    }

    function onData(chunk: Buffer): void {
      try {
        parser.push(chunk);
      } catch (error) {
        settle({ error });
        return;
      }
      throttle(chunk.length);
      if (!head) allowSilence(timeoutMs);
      else if (parser.isComplete && (!reader || reader.pictures > 0)) settle({ head, isKept: head.isKeepAlive });
      else if (!reader && (!head.isKeepAlive || skippedBytes > MAX_SKIPPED_BYTES)) settle({ head });
      // A stream's silence is the watchdog's to judge.
      else if (reader && (head.isMultipart || reader.pictures > 1)) allowSilence(Infinity);
      else if (mayHaveEnded()) allowSilence(head.isDelimited ? WRONG_LENGTH_WAIT_MS : NO_LENGTH_WAIT_MS);
      else allowSilence(timeoutMs);
    }

    function onError(error: Error): void {
      // A camera that closes without reading the whole request resets the connection after its picture.
      if (head && mayHaveEnded()) settle({ head });
      else settle({ error: head ? new ConnectionError("broken") : error });
    }

    function onEnd(): void {
      try {
        parser.end();
        settle(head ? { head } : { error: new ConnectionError("unanswered") });
      } catch (error) {
        settle({ error });
      }
    }

    socket.on("data", onData).on("error", onError).on("end", onEnd).on("close", onEnd);
    allowSilence(timeoutMs);
    const fields = { Host: url.host, "User-Agent": "Vigia", Accept: "*/*", Connection: "keep-alive", ...headers };
    const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value.replace(/[\0\r\n]/g, "")}\r\n`);
    // In one write, since small servers read a request only once.
    socket.write(`GET ${url.pathname}${url.search} HTTP/1.1\r\n${lines.join("")}\r\n`, "latin1");
  });
}

function throttleFor(socket: Socket): (sizeBytes: number) => void {
  let takenBytes = 0;
  let sinceMs = monotonicMs();
  return (sizeBytes) => {
    takenBytes += sizeBytes;
    if (takenBytes < RATE_LIMIT.bytes) return;
    const waitMs = Math.max(0, sinceMs + RATE_LIMIT.ms - monotonicMs());
    takenBytes = 0;
    sinceMs = monotonicMs() + waitMs;
    if (waitMs === 0) return;
    socket.pause();
    setTimeout(() => socket.resume(), waitMs);
  };
}
