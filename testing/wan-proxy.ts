import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { endpointOf, formatEndpoint, listen } from "#lib/platform/listen";
import { monotonicMs } from "#lib/platform/time";
import { cleanUpLater } from "./scratch.ts";

const SEGMENT_BYTES = 1448;
/** IPv4 and TCP with timestamps. */
const HEADER_BYTES = 52;

/**
 * A TCP proxy that emulates a WAN link: dial `address` in place of `target`. Like a real link's buffers, it queues
 * whatever it is given, in order. `bytes` counts each segment's headers too, and an acknowledgement for each.
 */
export async function startWanProxy(target: string) {
  const sockets = new Set<Socket>();
  const bytes = { up: 0, down: 0 };
  const busyUntilMs = { up: 0, down: 0 };
  const pumps = new Set<() => void>();
  let shape = { bitsPerSecond: Number.POSITIVE_INFINITY, delayMs: 0 };
  let dialled = 0;
  let state: "up" | "cut" | "stalled" = "up";

  function carry(from: Socket, to: Socket, way: "up" | "down") {
    const queue: { dueMs: number; segment: Buffer | null }[] = [];
    let timer: NodeJS.Timeout | undefined;
    const pump = () => {
      clearTimeout(timer);
      for (let [next] = queue; next && state === "up"; [next] = queue) {
        if (next.dueMs > monotonicMs()) {
          timer = setTimeout(pump, next.dueMs - monotonicMs());
          return;
        }
        queue.shift();
        if (next.segment) to.write(next.segment);
        else to.end();
      }
    };
    const send = (segment: Buffer | null) => {
      const size = (segment?.length ?? 0) + HEADER_BYTES;
      bytes[way] += size;
      bytes[way === "up" ? "down" : "up"] += HEADER_BYTES;
      busyUntilMs[way] = Math.max(busyUntilMs[way], monotonicMs()) + (8000 * size) / shape.bitsPerSecond;
      queue.push({ dueMs: busyUntilMs[way] + shape.delayMs, segment });
    };
    sockets.add(from);
    pumps.add(pump);
    from.setNoDelay().on("error", () => {});
    from.on("data", (data: Buffer) => {
      for (let start = 0; start < data.length; start += SEGMENT_BYTES)
        send(data.subarray(start, start + SEGMENT_BYTES));
      pump();
    });
    from.once("close", () => {
      sockets.delete(from);
      send(null);
      pump();
    });
    to.once("close", () => {
      pumps.delete(pump);
      queue.length = 0;
    });
  }

  const server = createServer((near) => {
    dialled++;
    if (state === "cut") return near.destroy();
    const far = connect(endpointOf(target));
    carry(near, far, "up");
    carry(far, near, "down");
  });
  const address = formatEndpoint(await listen(server, "127.0.0.1:0", "the link"));

  /** Drops every connection, and refuses new ones. */
  function cut() {
    state = "cut";
    for (const socket of sockets) socket.destroy();
    Object.assign(busyUntilMs, { up: 0, down: 0 });
  }
  cleanUpLater(() => {
    cut();
    return once(server.close(), "close");
  });

  return {
    address,
    bytes,
    timesDialled: () => dialled,
    cut,
    /** Carries nothing, and tells neither end. What is sent meanwhile arrives once it is restored. */
    stall() {
      state = "stalled";
    },
    /** Limits the bandwidth and adds latency, in each direction. With no arguments, it removes both. */
    throttle(bitsPerSecond = Number.POSITIVE_INFINITY, delayMs = 0) {
      shape = { bitsPerSecond, delayMs };
    },
    restore() {
      state = "up";
      for (const pump of pumps) pump();
    },
  };
}

export type WanProxy = Awaited<ReturnType<typeof startWanProxy>>;
