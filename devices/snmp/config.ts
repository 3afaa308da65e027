import { z } from "zod";
import type { SiteDevices } from "#lib/contracts/config/devices";
import { parseEndpoint } from "#lib/platform/listen";
import { waitMs } from "../common/config-fields.ts";
import { pollKeys } from "../common/poll-config.ts";
import { devicesOfType, type ReportWiringError } from "../device-type.ts";

const SNMP_PORT = 161;

const password = z.string().min(8, "must have at least 8 characters, as SNMPv3 demands.").max(255).optional();

/** Net-SNMP writes SHA-256 and others write sha256. */
const plainName = (name: unknown): unknown =>
  typeof name === "string" ? name.toLowerCase().replaceAll("-", "") : name;

export const snmpSchema = z.object({
  driver: z.literal("snmp"),
  address: z
    .string()
    .overwrite((text) => (/:\d+$|^\d+$/.test(text) ? text : `${text}:${SNMP_PORT}`))
    .refine((text) => parseEndpoint(text)?.port, "must be a host or host:port, such as 192.0.2.21:161.")
    .describe("The agent: host:port, or a host for port 161."),
  community: z.string().min(1).max(255).optional().describe("Polls with SNMP v2c and this community."),
  user: z.string().min(1).max(32).optional().describe("Polls with SNMPv3 as this user."),
  authProtocol: z
    .preprocess(plainName, z.enum(["md5", "sha", "sha224", "sha256", "sha384", "sha512"]))
    .default("sha256")
    .describe("How SNMPv3 messages are signed."),
  authPassword: password.describe("The SNMPv3 pass phrase for signing."),
  privProtocol: z
    .preprocess(plainName, z.enum(["aes", "aes256", "aes256c"]))
    .default("aes")
    .describe("How they are encrypted. `aes` has 128 bits; `aes256c` extends a short key as Cisco does."),
  privPassword: password.describe("The SNMPv3 pass phrase for encrypting. Without it, messages are only signed."),
  context: z.string().max(32).optional().describe("The SNMPv3 context, if the agent has several."),
  ...pollKeys({ contactsMs: 250, readingsMs: 2000 }),
  timeoutMs: waitMs.max(5000).default(2000).describe("How long an answer may take."),
});

export type SnmpConfig = z.output<typeof snmpSchema>;

/** BER has room for only these first two numbers, and each of the others has 32 bits. */
const isOid = (text: string): boolean =>
  /^([01]\.[1-3]?\d|2\.\d+)(\.\d+){0,126}$/.test(text) && text.split(".").every((part) => Number(part) < 2 ** 32);

export const oid = z
  .string()
  .overwrite((text) => text.replace(/^\./, ""))
  .refine(isOid, "must be an OID in numbers, such as 1.3.6.1.2.1.33.1.2.4.0.");

const integer = z.int32().optional();

export const inputSchema = z.object({
  oid: oid.optional().describe("SNMP: the object's OID in numbers, with its instance, which for a scalar is `.0`."),
});

export const outputSchema = z.object({
  oid: oid.optional().describe("SNMP: a writable INTEGER's OID in numbers, with its instance."),
  onValue: integer.describe("SNMP: the value that switches it on. 1 unless given."),
  offValue: integer.describe("SNMP: the value that switches it off. 0 unless given."),
});

export type SnmpInput = z.output<typeof inputSchema>;
export type SnmpOutput = z.output<typeof outputSchema>;

export function checkPoint({ oid, onValue = 1, offValue = 0 }: SnmpOutput): string | undefined {
  if (oid === undefined) return 'needs "oid", such as 1.3.6.1.2.1.33.1.2.4.0.';
  return onValue === offValue ? '"onValue" and "offValue" must differ.' : undefined;
}

export function checkCredentials({ community, user, authPassword, privPassword }: SnmpConfig): string | undefined {
  if ((community === undefined) === (user === undefined))
    return 'needs either "community", for SNMP v2c, or "user", for SNMPv3, and not both.';
  if (user !== undefined && authPassword === undefined) return 'needs "authPassword", since it has "user".';
  if (user === undefined && (authPassword ?? privPassword))
    return 'has pass phrases, which go with "user". Remove them.';
  return undefined;
}

export function checkAgents(site: SiteDevices, report: ReportWiringError): void {
  for (const [id, config] of devicesOfType(snmpSchema, site.controllers)) {
    const mistake = checkCredentials(config);
    if (mistake) report(["controllers", id], mistake);
  }
}
