// JetStream as a bus sees it: its own server's or, for a pooled service, that of the site that it works for.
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
 * Hands over what a consumer or a watch delivers, until stopped. One that ends by itself fails the service, unless it
 * went with the connection: `Bus.whileConnected` then starts another.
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
