// What every agent has: SNMPv2-MIB's system group and lock, and the state of its SNMPv3 engine.
import { hostname } from "node:os";
import { version } from "#lib/platform/package";
import type { SnmpEngine } from "../engine.ts";
import { column } from "../mib/objects.ts";
import { counter, integer, octets, pointer, text, ticks } from "../mib/syntax.ts";
import { MAX_PACKET_BYTES } from "../wire/message.ts";
import { parseOid } from "../wire/oid.ts";
import { refusals, USM_STATS } from "../wire/usm.ts";
import type { UsmAuthenticator } from "./authenticator.ts";
import { scalars } from "./rows.ts";
import { type Leaf, leavesOf } from "./view.ts";

const SYSTEM = parseOid("1.3.6.1.2.1.1");
const SNMP_SET = parseOid("1.3.6.1.6.3.1.1.6");
const SNMP_ENGINE = parseOid("1.3.6.1.6.3.10.2.1");
export const SET_SERIAL_NO = [...SNMP_SET, 1, 0];

/** sysServices: a host (layer 4) with applications (layer 7). */
const SERVICES = 2 ** 3 + 2 ** 6;

export function standardLeaves(engine: SnmpEngine, authenticator: UsmAuthenticator): Leaf[] {
  const { name = hostname(), contact, location } = engine.config;
  const once = scalars(() => null);
  const system = [
    column(1, text, () => `Vigia ${version}, intruder alarms for unmanned sites`),
    column(2, pointer, () => engine.root),
    column(3, ticks, () => engine.upTime()),
    column(4, text, () => contact),
    column(5, text, () => name),
    column(6, text, () => location),
    column(7, integer, () => SERVICES),
  ];
  const clock = [
    column(1, octets, () => engine.time.id),
    column(2, integer, () => engine.time.boots),
    column(3, integer, () => engine.time.seconds),
    column(4, integer, () => MAX_PACKET_BYTES),
  ];
  const refused = refusals.map((refusal, place) => column(place + 1, counter, () => authenticator.countOf(refusal)));
  return [
    ...leavesOf(SYSTEM, system, once),
    ...leavesOf(SNMP_SET, [column(1, integer, () => engine.setSerialNo)], once),
    ...leavesOf(SNMP_ENGINE, clock, once),
    ...leavesOf(USM_STATS, refused, once),
  ];
}
