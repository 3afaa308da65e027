import { Command, Option } from "commander";
import { numberBetween } from "#lib/platform/command-line";
import { type LineOptions, runUntilStopped, withLineOptions } from "../../common/simulator/options.ts";
import { readTypedValues } from "../../common/simulator/typed-values.ts";
import { tables } from "../config.ts";
import { IoModule, type ModbusOptions, startModbus } from "./module.ts";

const USAGE =
  'Type a table, an address from 0 to 31, a value and, if not 1, the unit: "discrete 2 1", "register 3 400".';

export const command = withLineOptions(new Command("modbus"), 9600)
  .description("Modbus I/O modules, with a door, a temperature and a siren. Type values to change them.")
  .addOption(new Option("--framing <framing>", "rtu on a tcp:// port is a device server").choices(["tcp", "rtu"]))
  .option("--units <count>", "how many modules, at the addresses from 1", numberBetween(1, 247), 1)
  .action(async (options: LineOptions & ModbusOptions & { units: number }) => {
    const modules: Record<number, IoModule> = {};
    for (let unit = 1; unit <= options.units; unit++) {
      const module = new IoModule();
      module.register[3] = 235;
      module.onWrite = (table, address, value) => console.error(`Unit ${unit}: ${table} ${address} is now ${value}`);
      modules[unit] = module;
    }
    const { controller, stop } = await startModbus(modules, options);
    readTypedValues(USAGE, ([name, address, value, unit = "1"]) => {
      const table = tables.find((each) => each === name);
      const values = table && modules[Number(unit)]?.[table];
      if (values?.[Number(address)] === undefined || !Number.isInteger(Number(value))) return false;
      values[Number(address)] = Number(value);
      return true;
    });
    const controllers = Object.keys(modules).map((unit) => [`io-${unit}`, { ...controller, address: Number(unit) }]);
    const heat = { register: 3, type: "int16", scale: 0.1, unit: "°C", kind: "environment", above: 35 };
    const siteKeys = {
      controllers: Object.fromEntries(controllers),
      inputs: { door: { controller: "io-1", discrete: 2, kind: "door" }, heat: { controller: "io-1", ...heat } },
      outputs: { siren: { controller: "io-1", coil: 1, onAlarms: ["door"], maxSeconds: 60 } },
    };
    await runUntilStopped("Modbus I/O", siteKeys, stop);
  });
