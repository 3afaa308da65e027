import { InvalidArgumentError, Option } from "commander";
import { messageOf, UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { controllerFrom, type LiveOptions, LivePrinter, liveOptions } from "../common/live-scan.ts";
import type { Scanner } from "../device-type.ts";
import { checkCredentials, oid, snmpSchema } from "./config.ts";

const UPS_MIB = "1.3.6.1.2.1.33";
const MAX_OBJECTS = 1000;
const PAUSE_MS = 500;

type Options = LiveOptions & { snmp?: string; subtree?: string };

function parseOid(text: string): string {
  const { data } = oid.safeParse(text);
  if (!data) throw new InvalidArgumentError("Give an OID in numbers, such as 1.3.6.1.4.1.");
  return data;
}

export const scanner: Scanner<Options> = {
  name: "snmp",
  options: [
    new Option("--snmp <address>", "read an SNMP agent's numbers live; give its login with --set community=…"),
    new Option("--subtree <oid>", "the part of the agent to read; UPS-MIB unless given").argParser(parseOid),
    ...liveOptions,
  ],
  isExclusive: ({ snmp }) => snmp !== undefined,
  async scan(options, note) {
    const { snmp: address, subtree = UPS_MIB } = options;
    if (address === undefined) return { cameras: {} };
    const config = controllerFrom(snmpSchema, { driver: "snmp", address }, options);
    const mistake = checkCredentials(config);
    if (mistake) throw new UserError(`--set ${mistake}`);
    const { numberIn, SnmpManager } = await import("./manager.ts");
    const [manager, printer, closing] = [new SnmpManager(config), new LivePrinter(note), new AbortController()];

    async function walk(): Promise<void> {
      for (let [after, count] = [subtree, 0]; count < MAX_OBJECTS; count++) {
        const [next] = await manager.getNext(after);
        // At the end of its view, an agent answers with the OID that it was asked for.
        if (!next?.oid.startsWith(`${subtree}.`) || next.oid === after) {
          if (count === 0) printer.reportFault(`The agent has nothing under ${subtree}. Try --subtree 1.3.6.1.4.1.`);
          return;
        }
        const value = numberIn(next);
        if (value !== undefined) printer.show(`oid: ${next.oid}`, String(value));
        after = next.oid;
      }
      note(`Only the first ${MAX_OBJECTS} objects are read. Narrow --subtree.`);
    }

    async function keepWalking(): Promise<void> {
      for (const { signal } = closing; !signal.aborted; await pause(PAUSE_MS, signal)) {
        await walk().catch((error: unknown) => signal.aborted || printer.reportFault(messageOf(error)));
      }
    }

    const walking = keepWalking();
    await printer.until(options, () => {
      closing.abort();
      manager.close();
      return walking;
    });
    return { cameras: {} };
  },
};
