import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { messageOf, systemCodeOf, UserError } from "./errors.ts";

export type Endpoint = { host: string; port: number };

/** Reads `host:port`, `[ipv6]:port` or a bare port, which means loopback. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const match = /^(?:(?:\[([0-9a-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(text.trim());
  if (!match || Number(match[3]) > 65535) return undefined;
  return { host: match[1] || match[2] || "127.0.0.1", port: Number(match[3]) };
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** Splits an address that the configuration schema has already checked. */
export function endpointOf(text: string): Endpoint {
  const endpoint = parseEndpoint(text);
  if (!endpoint) throw new UserError(`"${text}" is not an address. Write host:port, such as 127.0.0.1:8080.`);
  return endpoint;
}

/** Says why a listener did not start, and which setting to change. */
export function listenError(error: unknown, address: string, setting: string): UserError {
  const causes: Record<string, string> = {
    EADDRINUSE: "the port is in use. Stop the program that has it, or change",
    EACCES: "ports below 1024 need privileges. Choose a higher one in",
    EADDRNOTAVAIL: "this machine has no such address. Change",
  };
  const cause = causes[systemCodeOf(error) ?? ""] ?? `${messageOf(error)}. Check`;
  return new UserError(`Cannot listen on ${address}: ${cause} ${setting}.`, "unavailable");
}

/** Resolves to the address that was bound, which differs when port 0 was asked for. */
export async function listen(server: Server, address: string, setting: string): Promise<Endpoint> {
  const { host, port } = endpointOf(address);
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw listenError(error, address, setting);
  }
  return { host, port: (server.address() as AddressInfo).port };
}

export async function pickFreePort(): Promise<number> {
  const server = createServer();
  const { port } = await listen(server, "127.0.0.1:0", "the loopback interface");
  await once(server.close(), "close");
  return port;
}
