// JetStream clients in a bus's domain: that of its own server or, for a pooled service, that of the thin site.
import { type JetStreamClient, jetstream, jetstreamManager, type StreamAPI } from "@nats-io/jetstream";
import { Kvm } from "@nats-io/kv";
import { runTask } from "../service/task.ts";
import type { Stop } from "../stop.ts";
import type { Bus } from "./bus.ts";

export const jetstreamOf = ({ connection, domain }: Bus): JetStreamClient => jetstream(connection, { domain });

export const bucketsOf = (bus: Bus): Kvm => new Kvm(jetstreamOf(bus));

export async function streamsOf({ connection, domain }: Bus): Promise<StreamAPI> {
  return (await jetstreamManager(connection, { domain, checkAPI: false })).streams;
}

/**
 * Passes each item of a consumer or a watch to `handle`, until stopped. If the items end by themselves, the service
 * fails, unless the connection was lost: `Bus.whileConnected` then starts another reader.
 */
export function readUntilStopped<Item>(
  bus: Bus,
  what: string,
  items: AsyncIterable<Item> & { stop(): void },
  handle: (item: Item) => void,
): Stop {
  const reading = new AbortController();
  void runTask(what, reading.signal, async () => {
    try {
      for await (const item of items) handle(item);
    } finally {
      if (!bus.isConnected) reading.abort();
    }
  });
  return () => {
    reading.abort();
    items.stop();
  };
}
