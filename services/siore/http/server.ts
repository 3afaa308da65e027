import { createServer, IncomingMessage, type ServerOptions, ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { Express } from "express";
import { listen } from "#lib/platform/listen";
import type { Stop } from "#lib/platform/stop";
import type { TlsIdentity } from "./tls.ts";

const MAX_CONNECTIONS = 4000;

export async function serveHttp(app: Express, address: string, identity: TlsIdentity | undefined): Promise<Stop> {
  // Idle connections outlast those of the usual proxies, which would otherwise reuse one as it closes.
  const limits = { headersTimeout: 20_000, requestTimeout: 120_000, keepAliveTimeout: 65_000 };
  const options = { ...limits, ...classesFor(app) };
  const server = identity ? createTlsServer({ ...options, ...identity }, app) : createServer(options, app);
  server.maxConnections = MAX_CONNECTIONS;
  await listen(server, address, "centre.http");
  return () => server.close().closeAllConnections();
}

/** Express swaps the prototype of each request and response, which slows all that touches them. These are born with it. */
function classesFor(app: Express): ServerOptions {
  class Request extends IncomingMessage {}
  class Response<Incoming extends IncomingMessage> extends ServerResponse<Incoming> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request);
  app.response = Object.setPrototypeOf(Response.prototype, app.response);
  return { IncomingMessage: Request, ServerResponse: Response };
}
