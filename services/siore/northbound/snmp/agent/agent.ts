import type { RemoteInfo } from "node:dgram";
import { Counter } from "prom-client";
import { messageOf } from "#lib/platform/errors";
import { endpointOf, listenError } from "#lib/platform/listen";
import type { Service } from "#lib/platform/service/service";
import type { Alarms } from "../../../core/alarms/alarm-service.ts";
import type { Commands } from "../../../core/commands.ts";
import type { Destinations } from "../../../core/delivery/destinations.ts";
import type { Fleet } from "../../../core/sites/fleet.ts";
import type { SnmpEngine } from "../engine.ts";
import { alarmTable } from "../mib/alarm-table.ts";
import { cameraTable, destinationTable, siteTable, totalsGroup } from "../mib/fleet-tables.ts";
import { type Branch, prefixOf } from "../mib/objects.ts";
import { inputTable, outputTable } from "../mib/signal-tables.ts";
import { PduType } from "../wire/pdu.ts";
import { serveUdp } from "./agent-sockets.ts";
import { activeLeaves, modelLeaves } from "./alarm-mib.ts";
import { UsmAuthenticator } from "./authenticator.ts";
import { writableObjectsOf } from "./controls.ts";
import { Inventory } from "./inventory.ts";
import { OpenAlarms } from "./open-alarms.ts";
import { answerRead, tooBig } from "./reads.ts";
import { type Rows, scalars } from "./rows.ts";
import { SetHandler } from "./sets.ts";
import { standardLeaves } from "./standard-mibs.ts";
import { type Leaf, leavesOf, MibView } from "./view.ts";

/** The most that SNMPv3 wraps around a reply's varbinds. */
const HEADER_BYTES = 220;
const READS: number[] = [PduType.get, PduType.getNext, PduType.getBulk];

type Deps = {
  engine: SnmpEngine;
  alarms: Alarms;
  commands: Commands;
  fleet: Fleet;
  destinations: Destinations;
  publicUrl: string;
};

/** Starts the SNMP agent, which answers a manager's polls and SETs. Traps and informs are sent by notifier.ts. */
export async function serveSnmp(
  { log, metrics, signal, onStop }: Pick<Service, "log" | "metrics" | "signal" | "onStop">,
  address: string,
  deps: Deps,
): Promise<void> {
  const { engine, commands, fleet, destinations, publicUrl } = deps;
  const { host, port } = endpointOf(address);
  const authenticator = new UsmAuthenticator(engine.config, () => engine.time);
  const alarms = await OpenAlarms.follow(deps.alarms, engine, publicUrl, signal);
  const inventory = new Inventory({ engine, fleet, destinations, log });
  const sets = new SetHandler(
    engine,
    writableObjectsOf({ commands, destinations }, engine.root, alarms, inventory),
    log,
  );
  const own = <Row>(branch: Branch<Row>, rows: Rows<Row>): Leaf[] =>
    leavesOf(prefixOf(engine.root, branch), Object.values(branch.objects), rows);
  const view = new MibView([
    ...standardLeaves(engine, authenticator),
    ...modelLeaves(engine),
    ...activeLeaves(engine, host, alarms, inventory),
    ...own(
      totalsGroup,
      scalars(() => ({ openAlarms: alarms.open.size, sites: fleet.sites() })),
    ),
    ...own(alarmTable, alarms.open),
    ...own(siteTable, inventory.sites),
    ...own(cameraTable, inventory.cameras),
    ...own(destinationTable, inventory.destinations),
    ...own(inputTable, inventory.inputs),
    ...own(outputTable, inventory.outputs),
  ]);
  const packets = new Counter({
    name: "vigia_snmp_packets_total",
    help: "Packets that reached the SNMP agent: answered, or why not.",
    labelNames: ["outcome"],
    registers: [metrics],
  });

  async function replyTo(packet: Buffer, from: RemoteInfo): Promise<{ outcome: string; reply?: Buffer }> {
    const request = authenticator.admit(packet);
    if ("refusal" in request) return { outcome: request.refusal, reply: request.report };
    const { pdu, user, maxBytes, wrap } = request;
    const isRead = READS.includes(pdu.type);
    if (!isRead && pdu.type !== PduType.set) return { outcome: "malformed" };
    await inventory.refresh();
    const reply = wrap(
      isRead ? answerRead(view, pdu, maxBytes - HEADER_BYTES) : await sets.answer(pdu, user, from.address),
    );
    return { outcome: "answered", reply: reply.length <= maxBytes ? reply : wrap(tooBig(pdu)) };
  }

  const answer = async (packet: Buffer, from: RemoteInfo): Promise<Buffer | undefined> => {
    try {
      const { outcome, reply } = await replyTo(packet, from);
      packets.inc({ outcome });
      return reply;
    } catch (error) {
      packets.inc({ outcome: "failed" });
      log.debug(`Could not answer SNMP from ${from.address}: ${messageOf(error)}`);
      return undefined;
    }
  };
  onStop(
    await serveUdp({ host, port }, answer, log).catch((error: unknown) => {
      throw listenError(error, address, "centre.snmp.listen");
    }),
  );
}
