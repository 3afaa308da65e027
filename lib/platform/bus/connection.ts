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

/** The same servers, with a token and its key where a user and a password would stand. */
export function withLogin(urls: string, { jwt, seed }: NatsLogin): string {
  const hosts = urls.split(",").map((url) => new URL(url.trim()).host);
  return `nats://${jwt}:${seed}@${hosts.join(",nats://")}`;
}

/**
 * The client dials again only once the wall clock has passed its last attempt by this delay, so a clock that was set
 * back would keep it away for as long. Once a second, a delay that has always passed makes it dial regardless.
 */
function reconnectDelays(): () => number {
  let forcedAtMs = Number.NEGATIVE_INFINITY;
  return () => {
    if (monotonicMs() - forcedAtMs < 1000) return 250 + 100 * Math.random();
    forcedAtMs = monotonicMs();
    return Number.NEGATIVE_INFINITY;
  };
}

/** Waits for the server for as long as it takes, at the start and after every loss. */
export function connectWithRetry(
  urls: string,
  name: string,
  log: Logger,
  signal: AbortSignal,
): Promise<NatsConnection> {
  const options: NodeConnectionOptions & { pendingLimit: number } = {
    ...connectionOptions(urls),
    name,
    maxReconnectAttempts: -1,
    reconnectDelayHandler: reconnectDelays(),
    // Where there is another server to turn to, a silent one is given up sooner.
    ...(urls.includes(",") ? { pingInterval: 3000, timeout: 5000 } : { pingInterval: 10_000 }),
    ignoreAuthErrorAbort: true,
    noAsyncTraces: true,
    // Undocumented. Without it the client cuts a batch of frames into writes of 32 kB, and each wakes the server.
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
