import { credentials, Metadata, makeClientConstructor } from "@grpc/grpc-js";
import { deliver, heartbeat } from "#lib/contracts/subjects/site";
import { every } from "#lib/platform/stop";
import { TelemetrySender } from "#lib/site/telemetry";
import { Condition } from "#proto/condition";
import { SignalValues } from "#proto/signal";
import { Heartbeat } from "#proto/uplink";
import { ADMIN_TOKEN } from "#testing/api";
import { cleanUpLater } from "#testing/scratch";

/** Stands in for a site's uplink, at the wire. Change `values`, and the next heartbeat carries the change. */
export async function standInForSite(bus, site, state, initialValues = {}) {
  const sender = new TelemetrySender();
  const values = SignalValues.create(initialValues);
  async function beat() {
    const { telemetry, confirm } = sender.encode(structuredClone(values), Date.now());
    // The mark is one that the centre never has, so that it ends no condition as forgotten.
    const message = Heartbeat.create({ lastMark: "ahead", stateDigest: 1, state, telemetry });
    confirm((await bus.request(heartbeat, { site }, message, 30_000)).telemetryVersion);
  }
  await beat();
  cleanUpLater(every(300, () => void beat().catch(() => {})));
  const report = (condition) =>
    bus.request(deliver, { site }, { afterMark: "", conditions: [Condition.create(condition)], lastMark: "m" }, 30_000);
  return { values, report };
}

/** Returns a function that makes a unary call to one of the centre's gRPC services. */
export function grpcCaller(service, address) {
  const client = new (makeClientConstructor(service, "test"))(address, credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  cleanUpLater(() => client.close());
  return (name, request, token = ADMIN_TOKEN) => {
    const metadata = new Metadata();
    metadata.set("authorization", `Bearer ${token}`);
    return new Promise((resolve, reject) =>
      client[name](request, metadata, (error, reply) => (error ? reject(error) : resolve(reply))),
    );
  };
}
