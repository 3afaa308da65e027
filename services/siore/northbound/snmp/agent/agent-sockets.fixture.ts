// Runs in a network namespace of its own: adds addresses under a listener, and prints where each reply came from.
import { execFileSync } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { pino } from "pino";
import { serveUdp } from "./agent-sockets.ts";

const [host = "", ...addresses] = process.argv.slice(2);
execFileSync("ip", ["link", "set", "lo", "up"]);
const stop = await serveUdp({ host, port: 1161 }, async (request) => request, pino({ level: "silent" }));
for (const address of addresses) {
  execFileSync("ip", ["address", "add", address, "dev", "lo", ...(isIPv6(address) ? ["nodad"] : [])]);
  const manager = createSocket(isIPv6(address) ? "udp6" : "udp4");
  await once(manager.bind(0, isIPv6(address) ? "::1" : "127.0.0.1"), "listening");
  manager.send("poll", 1161, address);
  console.log((await once(manager, "message"))[1].address);
  manager.close();
}
await stop();
