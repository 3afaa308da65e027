import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { formatEndpoint, listen, pickFreePort } from "#lib/platform/listen";
import type { Stop } from "#lib/platform/stop";

export type Noc = {
  /** The keys under `centre`. */
  upstream: { snmp: { listen: string; community: string }; webhooks: object[] };
  stop: Stop;
};

/** Stands in for the NOC: a webhook that takes every alarm, and a community with which to read the SNMP agent. */
export async function startNoc(): Promise<Noc> {
  const server = createServer((request, response) => request.resume().once("end", () => response.writeHead(204).end()));
  const address = formatEndpoint(await listen(server, "127.0.0.1:0", "the loopback interface"));
  return {
    upstream: {
      snmp: { listen: `127.0.0.1:${await pickFreePort()}`, community: randomBytes(6).toString("hex") },
      webhooks: [{ name: "noc", url: `http://${address}/alarms`, secret: randomBytes(16).toString("hex") }],
    },
    stop: () => server.close().closeAllConnections(),
  };
}
