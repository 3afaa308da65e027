import { z } from "zod";
import { destinationKeys, heartbeatSeconds } from "./destination.ts";
import { endpoint } from "./fields.ts";

/** RFC 5612 reserves it for documentation. */
export const EXAMPLE_ENTERPRISE = 32473;

const community = z.string().min(1).max(255);
const password = z.string().min(8, "must have at least 8 characters, as SNMPv3 demands.").max(255);
const label = z.string().max(255);

/** Net-SNMP writes SHA-256 and others write sha256. */
const protocol = <const Names extends readonly [string, ...string[]]>(names: Names) =>
  z.preprocess((name) => (typeof name === "string" ? name.toLowerCase().replaceAll("-", "") : name), z.enum(names));

const user = z.strictObject({
  name: z
    .string()
    .regex(/^[!-~]{1,32}$/, "must be up to 32 plain characters, with no spaces.")
    .describe("The SNMPv3 user name."),
  authProtocol: protocol(["md5", "sha", "sha224", "sha256", "sha384", "sha512"])
    .default("sha256")
    .describe("How messages are signed."),
  authPassword: password.describe("The pass phrase for signing."),
  privProtocol: protocol(["aes", "aes256", "aes256c"])
    .default("aes")
    .describe("How messages are encrypted. `aes` has 128 bits; `aes256c` extends a short key as Cisco does."),
  privPassword: password.describe("The pass phrase for encrypting."),
  role: z
    .enum(["viewer", "operator"])
    .default("viewer")
    .describe("An operator may send commands, if `allowSet` is on."),
});

const target = z
  .strictObject({
    address: endpoint.describe("The trap receiver, such as noc.example:162."),
    community: community.optional().describe("Sends SNMP v2c with this community."),
    user: z.string().optional().describe("Sends SNMPv3 as this one of `users`."),
    inform: z.boolean().default(false).describe("Sends informs, each repeated until it is acknowledged."),
    heartbeatSeconds: heartbeatSeconds.default(60),
    trapsPerSecond: z
      .int()
      .min(1)
      .max(100_000)
      .default(2000)
      .describe("The most plain traps to send in a second. Informs go at the pace of their acknowledgements."),
    ...destinationKeys(),
  })
  .refine(
    (keys) => (keys.community === undefined) !== (keys.user === undefined),
    'needs either "community", for SNMP v2c, or "user", for SNMPv3, and not both.',
  );

export const snmp = z
  .strictObject({
    listen: endpoint.optional().describe("Where the agent listens, on UDP."),
    community: community.optional().describe("Lets SNMP v2c managers read the agent. It never allows a SET."),
    users: z.array(user).default([]).describe("SNMPv3 users, always authPriv. Each may read the agent."),
    allowSet: z.boolean().default(false).describe("Lets users with the operator role send commands by SET."),
    targets: z.array(target).default([]).describe("Where traps and informs go."),
    enterprise: z
      .int()
      .min(1)
      .max(2 ** 31 - 1)
      .default(EXAMPLE_ENTERPRISE)
      .describe("The private enterprise number under which VIGIA-MIB stands."),
    engineId: z
      .string()
      .regex(/^(0x)?([0-9a-f]{2}){5,32}$/i, "must be 5 to 32 bytes in hexadecimal, in quotes.")
      .optional()
      .describe("The SNMPv3 engine ID, in hexadecimal. Without it, one is made once and kept in the database."),
    name: label.optional().describe("sysName. Defaults to the host's name."),
    contact: label.default("").describe("sysContact."),
    location: label.default("").describe("sysLocation."),
  })
  .superRefine(({ listen, community, users, allowSet, targets }, context) => {
    const refuse = (path: (string | number)[], message: string): void =>
      context.addIssue({ code: "custom", path, message });
    const names = users.map(({ name }) => name);
    if (listen && !community && users.length === 0)
      refuse(["listen"], 'would answer nobody. Add "community" or "users".');
    if (allowSet && !users.some(({ role }) => role === "operator"))
      refuse(["allowSet"], 'needs one of "users" to have "role: operator".');
    for (const [index, name] of names.entries()) {
      if (names.indexOf(name) < index) refuse(["users", index, "name"], "is used twice. Give each user its own.");
    }
    for (const [index, { user }] of targets.entries()) {
      if (user !== undefined && !names.includes(user))
        refuse(["targets", index, "user"], `is not among "users". Add a user named "${user}" there.`);
    }
  });

export type SnmpConfig = z.output<typeof snmp>;
export type SnmpUser = z.output<typeof user>;
export type SnmpTarget = z.output<typeof target>;
