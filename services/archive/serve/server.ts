import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { promisify } from "node:util";
import { Server, ServerCredentials } from "@grpc/grpc-js";
import type { Config } from "#lib/contracts/config/config";
import { ARCHIVE_TLS_NAME, locateArchive } from "#lib/contracts/subjects/archive";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { fleetSecretOf } from "#lib/credentials/secret";
import { endpointOf, formatEndpoint, listenError } from "#lib/platform/listen";
import type { Service } from "#lib/platform/service/service";
import { ArchiveServiceService } from "#proto/recordings";
import type { Archive } from "../archive.ts";
import type { RetentionManager } from "../retention/retention-manager.ts";
import type { ArchiveSettings } from "../settings.ts";
import { handlersOf } from "./handlers.ts";
import { RecordingCache } from "./recording-cache.ts";
import { TokenRpcAdapter } from "./rpc-adapter.ts";
import { VideoCache } from "./video-cache.ts";

const MAX_REQUEST_BYTES = 8 * 2 ** 20;

type Deps = { archive: Archive; retention: RetentionManager; settings: NonNullable<ArchiveSettings["serve"]> };

/** Starts the gRPC server. siore discovers its address and token over the bus, on a subject that no site can reach. */
export async function serveArchive({ config, bus, log, onStop }: Service, deps: Deps): Promise<void> {
  const { archive, retention } = deps;
  const { listen, advertise, token = randomBytes(32).toString("hex") } = deps.settings;
  const videos = new VideoCache(log);
  onStop(() => videos.close());
  const server = new Server({ "grpc.max_receive_message_length": MAX_REQUEST_BYTES });
  server.addService(
    ArchiveServiceService,
    handlersOf(new TokenRpcAdapter(token, log), {
      archive,
      retention,
      videos,
      recordings: new RecordingCache(archive),
    }),
  );

  const { host } = endpointOf(listen);
  const ownName = host === "0.0.0.0" || host === "::" ? hostname() : host;
  const staysOnThisMachine = /^(127\.|::1$|localhost$)/.test(host) && !advertise;
  const { credentials, authority } = staysOnThisMachine
    ? { credentials: ServerCredentials.createInsecure(), authority: "" }
    : await tlsFor(config, advertise ? endpointOf(advertise).host : ownName);
  const port = await promisify(server.bindAsync.bind(server))(listen, credentials).catch((error: unknown) => {
    throw listenError(error, listen, "centre.archive.listen");
  });
  onStop(() => server.forceShutdown());
  const address = advertise ?? formatEndpoint({ host: ownName, port });
  onStop(bus.serve(locateArchive, THE_CENTRE, () => ({ address, token, authority })));
}

/** The certificate comes from the authority that sites trust, so another client needs only their centre.pem. */
async function tlsFor(config: Config, host: string): Promise<{ credentials: ServerCredentials; authority: string }> {
  const { authorityCertificate, hubCertificate } = await import("#lib/credentials/certificates");
  const secret = fleetSecretOf(config);
  const { certificate, key } = await hubCertificate(secret, [host, ARCHIVE_TLS_NAME]);
  const pair = { cert_chain: Buffer.from(certificate), private_key: Buffer.from(key) };
  return { credentials: ServerCredentials.createSsl(null, [pair]), authority: await authorityCertificate(secret) };
}
