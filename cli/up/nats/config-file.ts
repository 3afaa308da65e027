// Writes nats-server's configuration file. Every setting here is one that both 2.9 and 2.11 accept.
import { writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import type { CentreConfig } from "#lib/contracts/config/centre";
import type { Config } from "#lib/contracts/config/config";
import type { SiteConfig } from "#lib/contracts/config/site";
import { CredentialIssuer } from "#lib/credentials/issuer";
import { deriveBytes, fleetSecretOf } from "#lib/credentials/secret";
import { MAX_PAYLOAD_BYTES } from "#lib/platform/bus/bus";
import { CENTRE_DOMAIN, connectionOptions, SITE_DOMAIN } from "#lib/platform/bus/connection";
import { hubHostnames } from "../../hub-addresses.ts";
import { formatCredentials, readAuthorityCertificate, readCredentials } from "../../site/credentials-file.ts";

/** A handshake is some kilobytes, and a thousand sites may ask for one at once. */
const HANDSHAKE_TIMEOUT_S = 30;
const DEFAULT_LEAF_PORT = "7422";

const STORE = "$VIGIA_NATS_STORE";
const ACCOUNTS = "$VIGIA_NATS_ACCOUNTS";

/**
 * By default the store's limit is a share of the space that was free at the start, and does not grow when space
 * returns.
 */
const JETSTREAM = { store_dir: STORE, max_file_store: 2 ** 40 };

/** The store's path comes from the environment, since it may have to move when no file can be written. */
export const storeVariables = (store: string): Record<string, string> => ({
  [STORE.slice(1)]: JSON.stringify(store),
  [ACCOUNTS.slice(1)]: JSON.stringify(join(store, "accounts")),
});

/** Writes a private file for the server, and returns its path. */
type Write = (name: string, text: string) => string;

type Options = { listen: string; url: string; folder: string };

/** A centre that has sites gets a hub, a site that has a centre gets a leaf node, and any other a standalone server. */
export async function writeNatsConfig(config: Config, { listen, url, folder }: Options): Promise<string> {
  const write: Write = (name, text) => {
    writeFileSync(join(folder, name), text, { mode: 0o600 });
    return join(folder, name);
  };
  const { centre, site } = config;
  const { user, pass: password } = connectionOptions(url);
  const role = centre?.leaves
    ? await hubSettings(centre, fleetSecretOf(config), write)
    : { authorization: user && { user, password }, ...(site && !centre && leafSettings(site, write)) };
  const settings = { listen, max_payload: MAX_PAYLOAD_BYTES, jetstream: JETSTREAM, ...role };
  // NATS reads JSON as well as its own format, in which a variable stands without quotes.
  return write("nats.conf", JSON.stringify(settings, null, 2).replace(/"(\$VIGIA_NATS_\w+)"/g, "$1"));
}

async function hubSettings(centre: CentreConfig, secret: string, write: Write): Promise<object> {
  const { authorityCertificate, hubCertificate } = await import("#lib/credentials/certificates");
  const issuer = new CredentialIssuer(secret);
  const [system, centreAccount] = [issuer.systemAccount(), issuer.centreAccount()];
  const { certificate, key } = await hubCertificate(secret, hubHostnames(centre));
  const tls = {
    cert_file: write("hub.pem", certificate),
    key_file: write("hub.key", key),
    timeout: HANDSHAKE_TIMEOUT_S,
  };
  const password = deriveBytes(secret, "cluster").toString("hex");
  const { cluster } = centre;
  return {
    server_name: cluster ? `${hostname()}-${cluster.listen}`.replace(/\W/g, "-") : CENTRE_DOMAIN,
    operator: issuer.operatorJwt(),
    system_account: system.id,
    // siore tells the server of each site's account, so that enrolling and revoking need no reload.
    resolver: { type: "full", dir: ACCOUNTS, interval: "10s" },
    resolver_preload: { [system.id]: system.jwt, [centreAccount.id]: centreAccount.jwt },
    jetstream: { ...JETSTREAM, domain: CENTRE_DOMAIN },
    // Until a dead peer is noticed, it is sent its share of the requests.
    ping_interval: cluster ? "10s" : "60s",
    leafnodes: {
      listen: centre.leaves,
      tls,
      authorization: { timeout: HANDSHAKE_TIMEOUT_S },
      // A site must dial only the addresses in its file. This keeps the other servers' from it, but a hub
      // always tells its own, so that is given as one which no site can parse.
      no_advertise: true,
      advertise: "not advertised:1",
    },
    cluster: cluster && {
      name: "vigia-centre",
      listen: cluster.listen,
      no_advertise: true,
      authorization: { user: "peer", password, timeout: HANDSHAKE_TIMEOUT_S },
      // Leaves find loops by this subject. Were it passed on, a site that leaves a silent server for another would
      // meet its own there, and be turned away. No loop can form, since a site has one link.
      permissions: { import: { deny: ["$LDS.>"] } },
      routes: cluster.peers.map((peer) => `nats-route://peer:${password}@${peer}`),
      tls: { ...tls, ca_file: write("centre.pem", await authorityCertificate(secret)) },
    },
  };
}

function leafSettings({ id, uplink, thin }: SiteConfig, write: Write): object | undefined {
  if (!uplink) return undefined;
  // Unless the site is thin, its local traffic stays inside it, and so does its subscription interest.
  const localSubjects = thin ? undefined : ["local.>", "$JS.>", "$KV.>"];
  const hub = {
    urls: [uplink.url, ...uplink.otherUrls].map((text) => {
      const { hostname, port } = new URL(text);
      return `tls://${hostname}:${port || DEFAULT_LEAF_PORT}`;
    }),
    credentials: write("site.creds", formatCredentials(readCredentials(uplink.credentials, id))),
    tls: { ca_file: write("centre.pem", readAuthorityCertificate(uplink.authority)), timeout: HANDSHAKE_TIMEOUT_S },
    deny_imports: localSubjects,
    deny_exports: localSubjects,
  };
  return {
    server_name: `site-${id}`,
    jetstream: { ...JETSTREAM, domain: SITE_DOMAIN },
    // A link that has gone silent is given up, and dialled again, within two of these.
    ping_interval: "10s",
    ping_max: 1,
    leafnodes: { reconnect: 2, remotes: [hub] },
  };
}
