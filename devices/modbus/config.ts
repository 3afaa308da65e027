import { z } from "zod";
import type { SiteDevices } from "#lib/contracts/config/devices";
import { serialPort } from "#lib/contracts/config/fields";
import { waitMs } from "../common/config-fields.ts";
import { pollKeys } from "../common/poll-config.ts";
import { devicesOfType, type PortClaim, type ReportWiringError } from "../device-type.ts";

export const modbusSchema = z.object({
  driver: z.literal("modbus"),
  port: serialPort.describe("tcp://host:port for Modbus TCP, or a device path for RTU. Controllers may share one."),
  address: z.int().min(0).max(255).default(1).describe("The unit id: 1 to 247 on an RTU line."),
  framing: z
    .enum(["tcp", "rtu"])
    .optional()
    .describe("`rtu` with a tcp:// port is for a device server that passes the line's bytes unchanged."),
  baud: z.int().min(300).max(4_000_000).default(9600).describe("Bits a second, on an RTU line."),
  parity: z.enum(["none", "even", "odd"]).default("none").describe("On an RTU line."),
  stopBits: z.literal([1, 2]).default(1).describe("On an RTU line."),
  ...pollKeys({ contactsMs: 80, readingsMs: 1000 }),
  timeoutMs: waitMs
    .max(5000)
    .optional()
    .describe("How long an answer may take to begin. Unless given, 1000, or 250 on a port that controllers share."),
});

export type ModbusConfig = z.output<typeof modbusSchema>;

export const framingOf = ({ port, framing }: ModbusConfig): "tcp" | "rtu" =>
  framing ?? (port.startsWith("tcp://") ? "tcp" : "rtu");

const address = z.int().min(0).max(65_535).optional();

export const registerTypes = ["uint16", "int16", "uint32", "int32", "float32", "uint64", "int64", "float64"] as const;
export type RegisterType = (typeof registerTypes)[number];

/** The number of 16-bit registers that a value takes. */
export const widthOf = (type: RegisterType): number => Number(type.slice(-2)) / 16;

export const inputSchema = z.object({
  discrete: address.describe("Modbus: a discrete input (function 2), counted from 0."),
  coil: address.describe("Modbus: a coil (function 1), counted from 0."),
  register: address.describe("Modbus: a holding register (function 3), counted from 0: a manual's 40001 is 0."),
  inputRegister: address.describe("Modbus: an input register (function 4), counted from 0: a manual's 30001 is 0."),
  type: z.enum(registerTypes).optional().describe("Modbus: what the register holds. `uint16` unless given."),
  wordOrder: z
    .enum(["big", "little"])
    .optional()
    .describe("Modbus: `little` if the low register comes first (CDAB). `big` unless given."),
  byteOrder: z
    .enum(["big", "little"])
    .optional()
    .describe("Modbus: `little` if each register's low byte comes first (BADC). `big` unless given."),
  bit: z
    .int()
    .min(0)
    .max(63)
    .optional()
    .describe("Modbus: makes a contact of one bit of the register; 0 is the lowest."),
});

export const outputSchema = z.object({
  coil: address.describe("Modbus: a coil (functions 5 and 1), counted from 0."),
  register: address.describe("Modbus: a holding register (functions 6 and 3) that takes 1 for on and 0 for off."),
});

export type ModbusInput = z.output<typeof inputSchema>;
export type ModbusOutput = z.output<typeof outputSchema>;

export const tables = ["discrete", "coil", "register", "inputRegister"] as const;
export type Table = (typeof tables)[number];

export const isBitTable = (table: Table): boolean => table === "discrete" || table === "coil";

export function checkInput(input: ModbusInput): string | undefined {
  const [table, ...others] = tables.filter((key) => input[key] !== undefined);
  if (!table || others.length > 0) return `needs exactly one of: ${tables.join(", ")}.`;
  const { type = "uint16", bit = 0 } = input;
  const registerKey = (["type", "wordOrder", "byteOrder", "bit"] as const).find((key) => input[key] !== undefined);
  if (isBitTable(table)) return registerKey && `"${registerKey}" is for a register. Remove it.`;
  if (bit >= 16 * widthOf(type)) return `a ${type} has no bit ${bit}. Count from 0, or give a wider "type".`;
  if ((input[table] ?? 0) + widthOf(type) > 65_536) return `a ${type} there would end past the last register, 65535.`;
  return undefined;
}

export const checkOutput = ({ coil, register }: ModbusOutput): string | undefined =>
  (coil === undefined) === (register === undefined) ? "needs exactly one of: coil, register." : undefined;

/** Controllers on one port need the same line settings and different addresses. An output has one owner. */
export function checkLines(site: SiteDevices, report: ReportWiringError): void {
  const controllers = devicesOfType(modbusSchema, site.controllers);
  for (const [index, [id, config]] of controllers.entries()) {
    const reportKey = (key: string, message: string): void => report(["controllers", id, key], message);
    if (config.framing === "tcp" && !config.port.startsWith("tcp://"))
      reportKey("framing", "a serial port carries RTU. Remove this, or give a tcp:// port.");
    if (framingOf(config) === "rtu" && (config.address < 1 || config.address > 247))
      reportKey("address", "must be from 1 to 247 on an RTU line.");
    for (const [otherId, other] of controllers.slice(0, index).filter(([, { port }]) => port === config.port)) {
      if (other.address === config.address) reportKey("address", `"${otherId}" has it on this port. Change one.`);
      const key = (["baud", "parity", "stopBits"] as const).find((each) => other[each] !== config[each]);
      if (key || framingOf(other) !== framingOf(config))
        reportKey(key ?? "framing", `differs from that of "${otherId}", on the same port. Make them alike.`);
    }
  }
  const owners = new Map<string, string>();
  for (const [id, output] of Object.entries(site.outputs)) {
    const { coil, register } = outputSchema.safeParse(output).data ?? {};
    const place = `${output.controller} ${coil} ${register}`;
    if (owners.has(place)) report(["outputs", id], `"${owners.get(place)}" is the same relay. Keep one of the two.`);
    else if ((coil ?? register) !== undefined) owners.set(place, id);
  }
}

/** One claim for each port, in the name of the first controller on it. */
export function portsOf(site: SiteDevices): PortClaim[] {
  const firstOn = new Map(
    devicesOfType(modbusSchema, site.controllers)
      .toReversed()
      .map(([id, { port }]) => [port, id]),
  );
  return [...firstOn].map(([port, id]) => ({ port, path: ["controllers", id, "port"] }));
}
