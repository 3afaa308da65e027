import { connect, jwtAuthenticator, type NatsConnection, type NodeConnectionOptions } from "@nats-io/transport-node";
import type { Logger } from "pino";
import type { NatsLogin } from "../../credentials/issuer.ts";
import { messageOf } from "../errors.ts";
import { retry } from "../retry.ts";
import { monotonicMs } from "../time.ts";

/** The JetStream domains of the hub and of every leaf. They differ, so that neither answers for the other. */
export const CENTRE_DOMAIN = "centre";
export const SITE_DOMAIN = "site";

export function isOnHub({ info }: NatsConnection): boolean {
  return info !== undefined && "domain" in info && info.domain === CENTRE_DOMAIN;
}

/** Reads `nats://user:password@host:port`; the servers of a cluster are separated by commas. */
export function connectionOptions(urls: string): NodeConnectionOptions {
  const addresses = urls.split(",").map((url) => new URL(url.trim()));
  const servers = addresses.map(({ host }) => host);
  const { username = "", password = "" } = addresses[0] ?? {};
  if (username.startsWith("eyJ")) return { servers, authenticator: jwtAuthenticator(username, Buffer.from(password)) };
  return username ? { servers, user: decodeURIComponent(username), pass: decodeURIComponent(password) } : { servers };
}

/** Returns the same URLs, with a JWT and its seed in place of the user and the password. */
export function withLogin(urls: string, { jwt, seed }: NatsLogin): string {
  const hosts = urls.split(",").map((url) => new URL(url.trim()).host);
  return `nats://${jwt}:${seed}@${hosts.join(",nats://")}`;
}

/**
 * The NATS client reconnects only once the wall clock has passed its last attempt by this delay, so setting the clock
 * back would keep it disconnected for as long. Once a second, an infinitely negative delay forces an attempt.
 */
function reconnectDelays(): () => number {
  let forcedAtMs = Number.NEGATIVE_INFINITY;
  return () => {
    if (monotonicMs() - forcedAtMs < 1000) return 250 + 100 * Math.random();
    forcedAtMs = monotonicMs();
    return Number.NEGATIVE_INFINITY;
  };
}

/** Connects, and later reconnects, with no limit on the number of attempts. */
export function connectWithRetry(
  urls: string,
  name: string,
  log: Logger,
  signal: AbortSignal,
  { noEcho = false } = {},
): Promise<NatsConnection> {
  const options: NodeConnectionOptions & { pendingLimit: number } = {
    ...connectionOptions(urls),
    name,
    noEcho,
    maxReconnectAttempts: -1,
    reconnectDelayHandler: reconnectDelays(),
    // In a cluster, a silent server is given up sooner, so that failover is quick.
    ...(urls.includes(",") ? { pingInterval: 3000, timeout: 5000 } : { pingInterval: 10_000 }),
    ignoreAuthErrorAbort: true,
    noAsyncTraces: true,
    // This option is undocumented. Without it the client cuts a batch of frames into writes of 32 kB, each of which
    // wakes the server.
    pendingLimit: 2 ** 19,
  };
  return retry(() => connect(options), {
    signal,
    maxMs: 1000,
    onFailure: (error, earlierFailures) => {
      if (earlierFailures === 0) log.warn(`Waiting for NATS at ${urls}: ${messageOf(error)}`);
    },
  });
}
