import { once } from "node:events";
import { createServer } from "node:net";
import type { Config } from "#lib/contracts/config/config";
import { CredentialIssuer } from "#lib/credentials/issuer";
import { fleetSecretOf } from "#lib/credentials/secret";
import { withLogin } from "#lib/platform/bus/connection";
import { listen } from "#lib/platform/listen";

/** A hub takes no passwords: the centre's services sign in with a login that follows from the fleet's secret. */
export function signedIn(urls: string, config: Config): string {
  if (!config.centre?.leaves || urls.includes("@")) return urls;
  return withLogin(urls, new CredentialIssuer(fleetSecretOf(config)).centreLogin());
}

/** Tried here first, so that the message can name the setting. */
export async function requireFreePorts({ centre }: Config, forClients: string | undefined): Promise<void> {
  const listeners = {
    "centre.leaves": centre?.leaves,
    "centre.cluster.listen": centre?.cluster?.listen,
    nats: forClients,
  };
  for (const [setting, address] of Object.entries(listeners)) {
    if (!address) continue;
    const server = createServer((socket) => socket.destroy());
    await listen(server, address, setting);
    await once(server.close(), "close");
  }
}
