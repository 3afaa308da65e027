import { once } from "node:events";
import { connect } from "node:net";
import type { Duplex } from "node:stream";
import { isatty } from "node:tty";
import { messageOf, UserError } from "#lib/platform/errors";
import { type Endpoint, endpointOf } from "#lib/platform/listen";
import { backoffMs, pause } from "#lib/platform/retry";
import { every } from "#lib/platform/stop";
import { IdleTimer } from "./idle-timer.ts";

const CONNECT_TIMEOUT_MS = 5000;
const KEEP_ALIVE_MS = 5000;
const PRESENCE_CHECK_MS = 1000;
const FLOOD_FACTOR = 8;
const MIN_FLOOD_BAUD = 2_500_000;
const FLOOD_BURST_MS = 500;
/** A line that takes nothing for this many bytes is stuck, and what waits for it is stale. */
const MAX_UNSENT_BYTES = 256 * 1024;

/** `port` is a device path or `tcp://host:port`. 8N1 unless it says otherwise. */
export type LineSettings = { port: string; baud: number; parity?: "none" | "even" | "odd"; stopBits?: 1 | 2 };

export type SerialLine = {
  /** Never throws: a failure ends the line. */
  write(bytes: Uint8Array): void;
  /** Resolves when the line has closed, to the reason. */
  closed: Promise<UserError>;
  /** Sends what is still unsent, if it can, and closes. */
  close(): Promise<void>;
};

/** Eight data bits, a start bit and a stop bit. */
export const wireTimeMs = (bytes: number, baud: number): number => (bytes * 10_000) / baud;

export const tcpEndpointOf = (port: string): Endpoint | undefined =>
  port.startsWith("tcp://") ? endpointOf(port.slice("tcp://".length)) : undefined;

/** Opens a line once. Rejects with one clear line. Should `onData` throw, the line closes with that as its reason. */
export async function openSerialLine(settings: LineSettings, onData: (bytes: Buffer) => void): Promise<SerialLine> {
  const endpoint = tcpEndpointOf(settings.port);
  const { stream, release } = await (endpoint ? openSocket(endpoint) : openDevice(settings)).catch((error: unknown) => {
    throw new UserError(`Cannot open ${settings.port}: ${explain(messageOf(error))}`, "unavailable");
  });

  let isOpen = true;
  let end: (cause: string) => void = () => {};
  const closed = new Promise<string>((resolve) => {
    end = resolve;
  }).then(async (cause) => {
    isOpen = false;
    await release();
    return new UserError(`Lost ${settings.port}: ${cause}. Check its cable and power.`, "unavailable");
  });
  stream.on("error", (error) => end(messageOf(error)));
  stream.on("close", () => end(endpoint ? "the other end closed the connection" : "the device has gone"));
  throttleToBaud(stream, settings.baud);
  stream.on("data", (bytes: Buffer) => {
    try {
      if (isOpen) onData(bytes);
    } catch (error) {
      end(messageOf(error));
    }
  });
  return {
    closed,
    write(bytes) {
      if (stream.writableLength > MAX_UNSENT_BYTES) end("it takes no more data");
      else if (isOpen) stream.write(bytes);
    },
    async close() {
      for (let waits = 0; isOpen && stream.writableLength > 0 && waits < 50; waits++) await pause(10);
      end("it was closed");
      await closed;
    },
  };
}

/**
 * Rate-limits reading. A faulty device server can send far above the baud rate, which would starve the other cameras.
 */
function throttleToBaud(stream: Duplex, baud: number): void {
  const fastestBaud = Math.max(FLOOD_FACTOR * baud, MIN_FLOOD_BAUD);
  let allowedAtMs = 0;
  stream.on("data", ({ length }: Buffer) => {
    const nowMs = performance.now();
    allowedAtMs = Math.max(allowedAtMs, nowMs - FLOOD_BURST_MS) + wireTimeMs(length, fastestBaud);
    if (allowedAtMs <= nowMs) return;
    stream.pause();
    setTimeout(() => stream.resume(), allowedAtMs - nowMs).unref();
  });
}

type SerialLineHandlers = {
  signal: AbortSignal;
  onData: (bytes: Buffer) => void;
  /** A device server that stays connected but sends nothing for this long is reconnected to. */
  reconnectAfterMs?: number;
  onOpen: (line: SerialLine) => void;
  /** The line could not be opened, or was lost. `earlierFailures` is 0 for the first failure of an outage. */
  onFault: (error: UserError, earlierFailures: number) => void;
};

/** Holds a line open, reopening it with back-off, until the signal aborts. Resolves once it is closed for good. */
export async function keepSerialLineOpen(settings: LineSettings, handlers: SerialLineHandlers): Promise<void> {
  const { signal, onOpen, onFault, reconnectAfterMs } = handlers;
  for (let failures = 0; !signal.aborted; failures++) {
    const reconnect = new AbortController();
    const isWatched = reconnectAfterMs !== undefined && tcpEndpointOf(settings.port) !== undefined;
    const silence = isWatched ? new IdleTimer(reconnectAfterMs, () => reconnect.abort()) : undefined;
    const onData = (bytes: Buffer): void => {
      silence?.noteActivity();
      handlers.onData(bytes);
    };
    const fault = await openSerialLine(settings, onData).then(
      async (line) => {
        const openedMs = performance.now();
        silence?.noteActivity();
        if (!signal.aborted) onOpen(line);
        const [reason] = await Promise.all([untilClosed(line, signal), untilClosed(line, reconnect.signal)]);
        silence?.stop();
        // A device server that accepts and hangs up at once has not recovered.
        if (performance.now() - openedMs > 2000) failures = 0;
        return reason;
      },
      (error: UserError) => error,
    );
    if (signal.aborted) return;
    if (!reconnect.signal.aborted) onFault(fault, failures);
    await pause(backoffMs(failures, { firstMs: 200, maxMs: 2000 }), signal);
  }
}

/** Closes the line when the signal aborts. Resolves, however it closed, to the reason. */
export async function untilClosed(line: SerialLine, signal: AbortSignal): Promise<UserError> {
  const close = (): void => void line.close();
  if (signal.aborted) close();
  signal.addEventListener("abort", close);
  const reason = await line.closed;
  signal.removeEventListener("abort", close);
  return reason;
}

type Opened = { stream: Duplex; release: () => unknown };

async function openSocket(endpoint: Endpoint): Promise<Opened> {
  const socket = connect({ ...endpoint, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS });
  const timer = setTimeout(() => socket.destroy(new Error("ETIMEDOUT")), CONNECT_TIMEOUT_MS);
  await once(socket, "connect").finally(() => clearTimeout(timer));
  return { stream: socket, release: () => socket.destroy() };
}

async function openDevice({
  port: path,
  baud: baudRate,
  parity = "none",
  stopBits = 1,
}: LineSettings): Promise<Opened> {
  const { SerialPort } = await import("serialport");
  const device = new SerialPort({ path, baudRate, parity, stopBits, autoOpen: false });
  await new Promise<void>((resolve, reject) => device.open((error) => (error ? reject(error) : resolve())));
  // If the device goes between two reads, serialport takes the end of file for "nothing yet", and reads on for ever.
  const { fd } = device.port ?? {};
  const stopWatching = every(
    PRESENCE_CHECK_MS,
    () => void (typeof fd === "number" && !isatty(fd) && device.emit("close")),
  );
  const release = async (): Promise<void> => {
    await stopWatching();
    await new Promise((resolve) => device.close(resolve));
  };
  return { stream: device, release };
}

const CAUSES: [RegExp, string][] = [
  [/no such (file|device)/i, "there is no such device. Plug it in, or correct the port."],
  [/permission denied/i, 'permission denied. Add this user to the device\'s group, usually "dialout".'],
  [/cannot lock|busy/i, "another program has it open. Stop that program."],
  [/inappropriate ioctl|is a directory/i, "it is not a serial port. Correct the port."],
  [/baud/i, "the adapter cannot run at this baud rate. Change the rate or the adapter."],
  [/ECONNREFUSED/, "nothing listens there. Start the device server, or correct the port."],
  [/ETIMEDOUT|EHOSTUNREACH|ENETUNREACH/, "the host does not answer. Check its power and the network."],
  [/ENOTFOUND|EAI_AGAIN/, "the host's name is not known. Correct the port."],
];

function explain(message: string): string {
  return CAUSES.find(([pattern]) => pattern.test(message))?.[1] ?? `${message}.`;
}
