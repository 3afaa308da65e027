import { InvalidArgumentError, Option } from "commander";
import { pino } from "pino";
import { controllerFrom, type LiveOptions, LivePrinter, liveOptions } from "../common/live-scan.ts";
import type { Scanner } from "../device-type.ts";
import { isBitTable, modbusSchema, tables } from "./config.ts";

const MAX_ADDRESSES = 256;

type Options = LiveOptions & { modbus?: string; range?: number[] };

function parseRange(text: string): number[] {
  const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
  const length = Number(to) - Number(from) + 1;
  if (length >= 1 && length <= MAX_ADDRESSES && Number(to) <= 65_535)
    return Array.from({ length }, (_, index) => Number(from) + index);
  throw new InvalidArgumentError(`Give up to ${MAX_ADDRESSES} addresses between 0 and 65535, such as 100-131.`);
}

/** A register's sign is not known here, so one that may be negative is shown both ways. */
const describe = (value: number): string => (value < 0x8000 ? `${value}` : `${value} (${value - 0x10000} as int16)`);

export const scanner: Scanner<Options> = {
  name: "modbus",
  options: [
    new Option(
      "--modbus <port>",
      "read a Modbus controller's points live, at tcp://host:port or a device path",
    ).conflicts(["port", "baud", "address", "snmp"]),
    new Option("--range <from-to>", "the Modbus addresses to read in each table; 0-15 unless given").argParser(
      parseRange,
    ),
    ...liveOptions,
  ],
  isExclusive: ({ modbus }) => modbus !== undefined,
  async scan(options, note) {
    const { modbus: port, range = parseRange("0-15") } = options;
    if (port === undefined) return { cameras: {} };
    const config = controllerFrom(modbusSchema, { driver: "modbus", port }, options);
    const printer = new LivePrinter(note);
    const inputs = tables.flatMap((table) =>
      range.map((address) => ({
        id: `${table}: ${address}`,
        config: { [table]: address },
        isContact: isBitTable(table),
      })),
    );
    const { driver } = await import("./driver.ts");
    const controller = driver.open(
      config,
      {
        id: "scan",
        log: pino({ level: "silent" }),
        inputs,
        outputs: [],
        // Most controllers lack most addresses, so a refusal is not news.
        reportInput: (key, value) => void (typeof value === "number" && printer.show(key, describe(value))),
        reportOutput: () => {},
        reportAnswer: () => {},
        reportFault: printer.reportFault,
      },
      { devices: { cameras: {}, displays: {}, controllers: {}, inputs: {}, outputs: {} } },
    );
    await printer.until(options, controller.close);
    return { cameras: {} };
  },
};
