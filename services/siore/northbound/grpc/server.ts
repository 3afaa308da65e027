import { promisify } from "node:util";
import { BinaryReader } from "@bufbuild/protobuf/wire";
import { logVerbosity, Server, ServerCredentials, setLogVerbosity } from "@grpc/grpc-js";
import { loadSync, type PackageDefinition } from "@grpc/proto-loader";
import { ReflectionService } from "@grpc/reflection";
import { HealthImplementation, protoPath as healthProto } from "grpc-health-check";
import { messageOf } from "#lib/platform/errors";
import { listenError } from "#lib/platform/listen";
import type { Service } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { descriptorSet } from "#proto/descriptors";
import { AlarmServiceService, CameraServiceService, SignalServiceService } from "#proto/noc";
import type { Access } from "../../core/access/access.ts";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import type { Commands } from "../../core/commands.ts";
import { MAX_REQUEST_BYTES } from "../../core/input.ts";
import type { Fleet } from "../../core/sites/fleet.ts";
import { alarmService } from "./alarm-service.ts";
import { cameraService } from "./camera-service.ts";
import { RpcHandlers } from "./handlers.ts";
import { signalService } from "./signal-service.ts";

const SERVICES = ["vigia.v1.AlarmService", "vigia.v1.CameraService", "vigia.v1.SignalService"];
const CHECK_HEALTH_EVERY_MS = 200;

const limits = {
  "grpc.max_receive_message_length": MAX_REQUEST_BYTES,
  "grpc.max_concurrent_streams": 200,
  // Finds a watcher whose link has died, and keeps firewalls from forgetting a quiet one.
  "grpc.keepalive_time_ms": 60_000,
  "grpc.keepalive_timeout_ms": 20_000,
};

/** PEM text. */
type Tls = { cert: string; key: string };
type Deps = {
  access: Access;
  alarms: Alarms;
  commands: Commands;
  fleet: Fleet;
  publicUrl: string;
  tls: Tls | undefined;
};

export async function serveGrpc(
  { log, onStop, isReady }: Pick<Service, "log" | "onStop" | "isReady">,
  address: string,
  { access, alarms, commands, fleet, publicUrl, tls }: Deps,
): Promise<void> {
  // It would print what is thrown below a second time.
  if (!process.env.GRPC_VERBOSITY) setLogVerbosity(logVerbosity.NONE);
  const server = new Server(limits);
  const handlers = new RpcHandlers({ access, log });
  server.addService(AlarmServiceService, alarmService({ alarms, commands, publicUrl }, handlers));
  server.addService(CameraServiceService, cameraService({ commands, fleet }, handlers));
  server.addService(SignalServiceService, signalService(commands, handlers));
  addReflection(server, SERVICES);

  const health = new HealthImplementation();
  let reported: boolean | undefined;
  const updateHealth = (): void => {
    if (reported === isReady()) return;
    reported = isReady();
    for (const name of ["", ...SERVICES]) health.setStatus(name, reported ? "SERVING" : "NOT_SERVING");
  };
  updateHealth();
  health.addToServer(server);
  onStop(every(CHECK_HEALTH_EVERY_MS, updateHealth));

  await promisify(server.bindAsync.bind(server))(address, credentialsOf(tls)).catch((error: unknown) => {
    // The system's code survives only in the message.
    const code = /\bE[A-Z]{4,}\b/.exec(messageOf(error))?.[0];
    throw listenError(Object.assign(new Error(messageOf(error)), { code }), address, "centre.grpc");
  });
  onStop(() => server.forceShutdown());
}

function credentialsOf(identity: Tls | undefined): ServerCredentials {
  if (!identity) return ServerCredentials.createInsecure();
  return ServerCredentials.createSsl(null, [
    { cert_chain: Buffer.from(identity.cert), private_key: Buffer.from(identity.key) },
  ]);
}

/** Serves the descriptors as buf compiled them, so that a client needs no .proto file. */
function addReflection(server: Server, services: string[]): void {
  const fileDescriptorProtos: Buffer[] = [];
  // A FileDescriptorSet is one repeated field.
  for (const reader = new BinaryReader(descriptorSet); reader.pos < reader.len; ) {
    reader.tag();
    fileDescriptorProtos.push(Buffer.from(reader.bytes()));
  }
  const health = loadSync(healthProto);
  const definitions = { vigia: { fileDescriptorProtos }, ...health } as unknown as PackageDefinition;
  new ReflectionService(definitions, { services: [...services, "grpc.health.v1.Health"] }).addToServer(server);
}
