import { pause } from "#lib/platform/retry";
import { type LineSettings, tcpEndpointOf, wireTimeMs } from "../serial-line.ts";
import { listenOnTcp, openPseudoTerminal } from "./line-ends.ts";

/** About what a USB adapter gathers before it passes bytes on. */
const SLICE_MS = 8;

/** A simulated device's end of a serial line. */
export type DeviceLine = {
  /** What to write as `port` in the configuration. */
  port: string;
  /** Sends at the baud rate, after whatever was sent before. Resolves when the last byte has left. */
  send(bytes: Uint8Array): Promise<void>;
  /** As pulling the adapter out. */
  stop(): Promise<void>;
};

/** `port` is `tcp://host:port`, where port 0 picks a free one, or the path at which to link a pseudo-terminal. */
export async function openDeviceLine(
  { port, baud }: LineSettings,
  onData: (bytes: Buffer) => void,
): Promise<DeviceLine> {
  const endpoint = tcpEndpointOf(port);
  const end = await (endpoint ? listenOnTcp(endpoint, onData) : openPseudoTerminal(port, onData));
  let isStopped = false;
  let sending = Promise.resolve();

  // By the clock, not by counting timers, so that a late timer does not slow the wire.
  async function transmit(bytes: Uint8Array): Promise<void> {
    const startedMs = performance.now();
    const totalMs = wireTimeMs(bytes.length, baud);
    for (let sentBytes = 0; sentBytes < bytes.length && !isStopped; ) {
      const leftMs = startedMs + totalMs - performance.now();
      await (leftMs >= 1 ? pause(Math.min(SLICE_MS, leftMs)) : new Promise(setImmediate));
      const dueBytes = Math.min(bytes.length, Math.floor(((performance.now() - startedMs) / totalMs) * bytes.length));
      if (dueBytes > sentBytes) end.write(bytes.subarray(sentBytes, dueBytes));
      sentBytes = dueBytes;
    }
  }

  return {
    port: end.port,
    send(bytes) {
      sending = sending.then(() => transmit(bytes));
      return sending;
    },
    stop() {
      isStopped = true;
      return end.stop();
    },
  };
}
