import { connect, type NatsConnection, type NodeConnectionOptions } from "@nats-io/transport-node";
import type { Logger } from "pino";
import { messageOf } from "../errors.ts";
import { retry } from "../time/retry.ts";

/** Reads `nats://user:password@host:port`; the servers of a cluster are separated by commas. */
export function connectionOptions(urls: string): NodeConnectionOptions {
  const servers = urls.split(",").map((url) => new URL(url.trim()));
  const { username = "", password = "" } = servers[0] ?? {};
  const credentials = username ? { user: decodeURIComponent(username), pass: decodeURIComponent(password) } : {};
  return { servers: servers.map(({ host }) => host), ...credentials };
}

/** Waits for the server for as long as it takes, at the start and after every loss. */
export function connectForGood(urls: string, name: string, log: Logger, signal: AbortSignal): Promise<NatsConnection> {
  const options: NodeConnectionOptions = {
    ...connectionOptions(urls),
    name,
    maxReconnectAttempts: -1,
    reconnectTimeWait: 250,
    pingInterval: 10_000,
    ignoreAuthErrorAbort: true,
    noAsyncTraces: true,
  };
  return retry(() => connect(options), {
    signal,
    longestMs: 1000,
    onFailure: (error, earlierFailures) => {
      if (earlierFailures === 0) log.warn(`Waiting for NATS at ${urls}: ${messageOf(error)}`);
    },
  });
}
