import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { listen } from "#lib/listen";
import type { Centre } from "../centre.ts";
import { readTlsIdentity } from "../tls.ts";
import { createApp } from "./app.ts";

const MAX_CONNECTIONS = 4000;

export async function serveHttp(centre: Centre): Promise<void> {
  const app = createApp(centre);
  const identity = readTlsIdentity(centre.config);
  // Idle connections outlast those of the usual proxies, which would otherwise reuse one as it closes.
  const limits = { headersTimeout: 20_000, requestTimeout: 120_000, keepAliveTimeout: 65_000 };
  const server = identity ? createTlsServer({ ...limits, ...identity }, app) : createServer(limits, app);
  server.maxConnections = MAX_CONNECTIONS;
  await listen(server, centre.config.http, "centre.http");
  centre.service.onStop(() => server.close().closeAllConnections());
}
