import { createServer, IncomingMessage, type ServerOptions, ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { createSecureContext } from "node:tls";
import type { Express } from "express";
import type { CentreConfig } from "#lib/contracts/config/centre";
import { messageOf, UserError } from "#lib/platform/errors";
import { readTextFile } from "#lib/platform/files";
import { listen } from "#lib/platform/listen";
import type { Stop } from "#lib/platform/stop";

const MAX_PEM_BYTES = 2 ** 20;

export type TlsIdentity = { cert: string; key: string };

/** The certificate and key for HTTP and gRPC, checked to be a pair; undefined when TLS is off. */
export function readTlsIdentity({ tls }: CentreConfig): TlsIdentity | undefined {
  if (!tls) return undefined;
  const identity = { cert: readTextFile(tls.certificate, MAX_PEM_BYTES), key: readTextFile(tls.key, MAX_PEM_BYTES) };
  try {
    createSecureContext(identity);
  } catch (error) {
    throw new UserError(
      `centre.tls: the files cannot be used (${messageOf(error)}). Give a PEM certificate and its own unencrypted key.`,
    );
  }
  return identity;
}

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

/**
 * Express swaps the prototype of each request and response, which slows all that touches them. These classes have it
 * from the start.
 */
function classesFor(app: Express): ServerOptions {
  class Request extends IncomingMessage {}
  class Response<Incoming extends IncomingMessage> extends ServerResponse<Incoming> {}
  app.request = Object.setPrototypeOf(Request.prototype, app.request);
  app.response = Object.setPrototypeOf(Response.prototype, app.response);
  return { IncomingMessage: Request, ServerResponse: Response };
}
