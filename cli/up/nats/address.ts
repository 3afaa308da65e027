// Where nats-server listens, and how the services sign in to it.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import type { Config } from "#lib/contracts/config/config";
import { CredentialIssuer } from "#lib/credentials/issuer";
import { fleetSecretOf } from "#lib/credentials/secret";
import { withLogin } from "#lib/platform/bus/connection";
import { listen, pickFreePort } from "#lib/platform/listen";
import { readRunFile } from "#lib/platform/service/run-folder";

export type NatsAddress = { url: string; listen: string };

/** The default address: a free loopback port and, unless the server is a hub, a password made for this run. */
export async function privateAddress({ centre }: Config): Promise<NatsAddress> {
  const address = `127.0.0.1:${await pickFreePort()}`;
  const login = centre?.leaves ? "" : `vigia:${randomBytes(24).toString("hex")}@`;
  return { listen: address, url: `nats://${login}${address}` };
}

/** The address of the last run, if its port is still free. */
export async function lastAddress(dataFolder: string): Promise<NatsAddress | undefined> {
  try {
    const url = readRunFile(dataFolder, "nats")?.url ?? "";
    const { host } = new URL(url);
    await requireFreePort(host, "nats");
    return { url, listen: host };
  } catch {
    return undefined;
  }
}

/** A hub takes no passwords: the centre's services sign in with a login derived from the fleet secret. */
export function withCentreLogin(urls: string, config: Config): string {
  if (!config.centre?.leaves || urls.includes("@")) return urls;
  return withLogin(urls, new CredentialIssuer(fleetSecretOf(config)).centreLogin());
}

/** Tries each port before nats-server does, so that the error message can name the setting. */
export async function requireFreePorts({ centre }: Config, forClients: string | undefined): Promise<void> {
  const listeners = {
    "centre.leaves": centre?.leaves,
    "centre.cluster.listen": centre?.cluster?.listen,
    nats: forClients,
  };
  for (const [setting, address] of Object.entries(listeners)) {
    if (address) await requireFreePort(address, setting);
  }
}

export async function requireFreePort(address: string, setting: string): Promise<void> {
  const server = createServer((socket) => socket.destroy());
  await listen(server, address, setting);
  await once(server.close(), "close");
}
