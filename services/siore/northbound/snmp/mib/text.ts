// VIGIA-MIB, written out from the declarations that the agent and the traps use.
import { alarmTable } from "./alarm-table.ts";
import { cameraTable, destinationTable, siteTable, totalsGroup } from "./fleet-tables.ts";
import { contextGroup, namesCarriedBy, notifications } from "./notifications.ts";
import { type Branch, NOTIFICATIONS_ARC, OBJECTS_ARC } from "./objects.ts";
import { inputTable, outputTable } from "./signal-tables.ts";

/** Newest first. */
const REVISIONS = [
  ['"202612240000Z"', "Adds inputs, outputs and the verification of intrusions."],
  ['"202612210000Z"', "The first version."],
] as const;
const WIDTH = 68;

const branches: Branch<never>[] = [
  totalsGroup,
  contextGroup,
  alarmTable,
  siteTable,
  cameraTable,
  destinationTable,
  inputTable,
  outputTable,
];

const IMPORTS = `IMPORTS
    MODULE-IDENTITY, OBJECT-IDENTITY, OBJECT-TYPE, NOTIFICATION-TYPE,
    Counter32, Gauge32, Integer32, Unsigned32, enterprises
        FROM SNMPv2-SMI
    TEXTUAL-CONVENTION, DateAndTime, TruthValue
        FROM SNMPv2-TC
    MODULE-COMPLIANCE, NOTIFICATION-GROUP, OBJECT-GROUP
        FROM SNMPv2-CONF;`;

const ABOUT =
  "Alarms, sites, cameras, inputs and outputs of Vigia, which watches unmanned telephone exchanges. A SET is obeyed only if " +
  "the centre allows it, it comes from an SNMPv3 operator with authPriv, and the same request sets " +
  "snmpSetSerialNo.0 to its current value.";

const wrap = (words: string): string =>
  words.replace(new RegExp(`(.{1,${WIDTH}})(?: |$)`, "g"), "$1\n        ").trimEnd();
const described = (description: string): string => `DESCRIPTION\n        "${wrap(description)}"`;
const list = (names: string[]): string => `{\n        ${wrap(names.join(", "))}\n    }`;
const capital = (name: string): string => name.replace(/^./, (letter) => letter.toUpperCase());
const current = (description: string): string[] => ["STATUS      current", described(description)];

function define(head: string, clauses: string[], place?: string): string {
  return [head, ...clauses, ...(place ? [`::= { ${place} }`] : [])].join("\n    ");
}

function objectType(
  name: string,
  smi: string,
  access: string,
  about: string,
  place: string,
  more: string[] = [],
): string {
  const syntax = smi.replace(/\{ (.*) \}/, (_, names: string) => list(names.split(", ")));
  return define(
    `${name} OBJECT-TYPE`,
    [`SYNTAX      ${syntax}`, `MAX-ACCESS  ${access}`, ...current(about), ...more],
    place,
  );
}

function branchText(branch: Branch<never>): string[] {
  const { arc, name, description, index } = branch;
  const objects = Object.values(branch.objects);
  const place = `vigiaObjects ${arc}`;
  const parent = index ? `${name}Entry` : name;
  const readable = branch === contextGroup ? "accessible-for-notify" : "read-only";
  const leaves = objects.map((leaf) =>
    objectType(
      leaf.name,
      leaf.smi,
      leaf.isWritable ? "read-write" : readable,
      leaf.description,
      `${parent} ${leaf.arc}`,
    ),
  );
  if (!index) return [define(`${name} OBJECT-IDENTITY`, current(description), place), ...leaves];

  const fields = [{ name: `${name}Index`, smi: "Unsigned32" }, ...objects].map(
    (field) => `    ${field.name.padEnd(28)}${field.smi.replace(/ \{.*/, "")}`,
  );
  const hidden = "not-accessible";
  return [
    objectType(`${name}Table`, `SEQUENCE OF ${capital(parent)}`, hidden, description, place),
    objectType(parent, capital(parent), hidden, `A row of ${name}Table.`, `${name}Table 1`, [
      `INDEX       { ${index.join(", ")} }`,
    ]),
    `${capital(parent)} ::= SEQUENCE {\n${fields.join(",\n")}\n}`,
    objectType(`${name}Index`, "Unsigned32 (1..4294967295)", hidden, "The number of the row.", `${parent} 1`),
    ...leaves,
  ];
}

function conformanceText(): string[] {
  const objects = branches.flatMap((branch) => Object.values(branch.objects));
  const names = (named: { name: string }[]): string => list(named.map(({ name }) => name));
  const writableClauses = objects
    .filter(({ isWritable }) => isWritable)
    .flatMap(({ name }) => [`OBJECT      ${name}`, "MIN-ACCESS  read-only", described("SET is off by default.")]);
  return [
    define(
      "vigiaObjectGroup OBJECT-GROUP",
      [`OBJECTS ${names(objects)}`, ...current("Every object.")],
      "vigiaConformance 1",
    ),
    define(
      "vigiaNotificationGroup NOTIFICATION-GROUP",
      [`NOTIFICATIONS ${names(Object.values(notifications))}`, ...current("Every notification.")],
      "vigiaConformance 2",
    ),
    define(
      "vigiaCompliance MODULE-COMPLIANCE",
      [
        ...current("What a Vigia centre implements."),
        "MODULE",
        "MANDATORY-GROUPS { vigiaObjectGroup, vigiaNotificationGroup }",
        ...writableClauses,
      ],
      "vigiaConformance 3",
    ),
  ];
}

export function mibText(enterprise: number): string {
  const identity = [
    `LAST-UPDATED ${REVISIONS[0][0]}`,
    'ORGANIZATION "The Vigia project"',
    'CONTACT-INFO "See docs/reference/snmp.md in Vigia\'s source."',
    described(ABOUT),
    ...REVISIONS.flatMap(([date, change]) => [`REVISION     ${date}`, described(change)]),
  ];
  const parts = [
    "VIGIA-MIB DEFINITIONS ::= BEGIN",
    IMPORTS,
    define("vigiaMIB MODULE-IDENTITY", identity, "vigiaEnterprise 1"),
    `-- The same number as centre.snmp.enterprise.\nvigiaEnterprise OBJECT IDENTIFIER ::= { enterprises ${enterprise} }`,
    `vigiaNotifications OBJECT IDENTIFIER ::= { vigiaMIB ${NOTIFICATIONS_ARC} }`,
    `vigiaObjects OBJECT IDENTIFIER ::= { vigiaMIB ${OBJECTS_ARC} }`,
    "vigiaConformance OBJECT IDENTIFIER ::= { vigiaMIB 2 }",
    define("VigiaText ::= TEXTUAL-CONVENTION", [
      'DISPLAY-HINT "255t"',
      ...current("One line of UTF-8, cut to fit."),
      "SYNTAX      OCTET STRING (SIZE (0..255))",
    ]),
    ...branches.flatMap(branchText),
    ...Object.values(notifications).map((notification) =>
      define(
        `${notification.name} NOTIFICATION-TYPE`,
        [`OBJECTS ${list(namesCarriedBy(notification))}`, ...current(notification.description)],
        `vigiaNotifications ${notification.arc}`,
      ),
    ),
    ...conformanceText(),
    "END",
  ];
  return `${parts.join("\n\n")}\n`;
}
