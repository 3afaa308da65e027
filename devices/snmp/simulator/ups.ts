// A simulated UPS with a few objects of UPS-MIB (RFC 1628), on the net-snmp package's agent.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import snmp from "net-snmp";
import { endpointOf, formatEndpoint, listenError } from "#lib/platform/listen";
import { snmpSchema } from "../config.ts";
import { userOf } from "../manager.ts";

const UPS_OBJECTS = "1.3.6.1.2.1.33.1";

/** Each with its place under upsObjects, and its first value. */
const OBJECTS = {
  upsBatteryStatus: ["2.1", 2],
  upsEstimatedMinutesRemaining: ["2.3", 90],
  upsEstimatedChargeRemaining: ["2.4", 100],
  upsBatteryVoltage: ["2.5", 545],
  upsBatteryTemperature: ["2.7", 24],
  upsOutputSource: ["4.1", 3],
  upsAutoRestart: ["8.5", 1],
} as const;

export type UpsObject = keyof typeof OBJECTS;
export const upsObjects = Object.keys(OBJECTS) as UpsObject[];
export const oidOf = (name: UpsObject): string => `${UPS_OBJECTS}.${OBJECTS[name][0]}.0`;

export type UpsLogin = { community: string } | { user: string; authPassword: string; privPassword?: string };

export async function startUps(login: UpsLogin = { community: "public" }, listen = "127.0.0.1:0") {
  const { host, port } = await freeUdpEndpoint(listen);
  const controller = { driver: "snmp", address: formatEndpoint({ host, port }), ...login };
  const transport = host.includes(":") ? "udp6" : "udp4";
  const agent = snmp.createAgent({ port, address: host, transport }, () => {});
  if ("community" in login) agent.getAuthorizer().addCommunity(login.community);
  else agent.getAuthorizer().addUser(userOf(snmpSchema.parse(controller)));

  const mib = agent.getMib();
  const set = (name: UpsObject, value: number): void => mib.setScalarValue(name, value);
  for (const name of upsObjects) {
    mib.registerProvider({
      name,
      type: snmp.MibProviderType.Scalar,
      oid: oidOf(name).slice(0, -".0".length),
      scalarType: snmp.ObjectType.Integer,
      maxAccess: snmp.MaxAccess[name === "upsAutoRestart" ? "read-write" : "read-only"],
    });
    set(name, OBJECTS[name][1]);
  }
  return { controller, set, stop: (): void => agent.close() };
}

/** The agent tells neither which port it got nor why it got none, so the port is tried first. */
async function freeUdpEndpoint(address: string) {
  const { host, port } = endpointOf(address);
  const socket = createSocket(host.includes(":") ? "udp6" : "udp4");
  try {
    await once(socket.bind(port, host), "listening");
    return { host, port: socket.address().port };
  } catch (error) {
    throw listenError(error, address, "--listen");
  } finally {
    await once(socket.close(), "close");
  }
}
