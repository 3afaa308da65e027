import { createServer } from "node:http";
import type { Registry } from "prom-client";
import { formatEndpoint, listen } from "../listen.ts";
import type { Stop } from "../stop.ts";

/** Serves /healthz (readiness), /livez (liveness) and /metrics on a free loopback port, or at VIGIA_HEALTH. */
export async function serveHealth(
  isReady: () => boolean,
  metrics: Registry,
  whyNotReady?: () => string | undefined,
): Promise<{ url: string; stop: Stop }> {
  const server = createServer(({ url }, response) => {
    if (url === "/healthz") {
      const reason = whyNotReady?.();
      response
        .writeHead(isReady() ? 200 : 503)
        .end(isReady() ? "ready\n" : `not ready\n${reason ? `${reason}\n` : ""}`);
    } else if (url === "/livez") {
      response.writeHead(200).end("alive\n");
    } else if (url === "/metrics") {
      metrics.metrics().then(
        (text) => response.writeHead(200, { "content-type": metrics.contentType }).end(text),
        () => response.writeHead(500).end(),
      );
    } else {
      response.writeHead(404).end();
    }
  });
  const endpoint = await listen(server, process.env.VIGIA_HEALTH ?? "127.0.0.1:0", "VIGIA_HEALTH");
  return { url: `http://${formatEndpoint(endpoint)}`, stop: () => server.close().closeAllConnections() };
}
