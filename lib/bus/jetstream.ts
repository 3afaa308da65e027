// JetStream as a bus sees it: its own server's or, for a pooled service, that of the site that it works for.
import { type JetStreamClient, jetstream, jetstreamManager, type StreamAPI } from "@nats-io/jetstream";
import { Kvm } from "@nats-io/kv";
import type { Bus } from "./bus.ts";

export const jetstreamOf = ({ connection, domain }: Bus): JetStreamClient => jetstream(connection, { domain });

export const bucketsOf = (bus: Bus): Kvm => new Kvm(jetstreamOf(bus));

export async function streamsOf({ connection, domain }: Bus): Promise<StreamAPI> {
  return (await jetstreamManager(connection, { domain, checkAPI: false })).streams;
}
