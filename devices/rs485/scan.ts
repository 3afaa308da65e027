import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { InvalidArgumentError, Option } from "commander";
import { serialPort } from "#lib/contracts/config/fields";
import { numberBetween } from "#lib/platform/command-line";
import { UserError } from "#lib/platform/errors";
import type { Scanner, ScanResult } from "../device-type.ts";
import { addressList } from "./addresses.ts";
import { scanBus } from "./scan-bus.ts";
import { DEFAULT_BAUD, formats, MAX_ADDRESS } from "./wire.ts";

type Options = { port?: string[]; baud: number; address: number[]; replyTimeoutMs: number };

const ALL_ADDRESSES = `0-${MAX_ADDRESS}`;
const STABLE_NAMES = "/dev/serial/by-id";

export const scanner: Scanner<Options> = {
  name: "rs485",
  options: [
    new Option("--port <port>", "an RS-485 bus to ask, as a device path or tcp://host:port; may be repeated").argParser(
      addPort,
    ),
    new Option("--baud <rate>", "the buses' bits a second")
      .argParser(numberBetween(300, 100_000_000))
      .default(DEFAULT_BAUD),
    new Option("--address <list>", "the RS-485 addresses to ask, such as 1,4-6")
      .argParser(addressList)
      .default(addressList(ALL_ADDRESSES), ALL_ADDRESSES),
    new Option("--reply-timeout-ms <ms>", "how long to wait at each address")
      .argParser(numberBetween(1, 60_000))
      .default(100),
  ],

  async scan({ port: ports = [], baud, address: addresses, replyTimeoutMs }, note) {
    const found: Required<ScanResult> = { buses: {}, cameras: {} };
    // In an exchange a serial port may be a switch's console, so nothing is sent to one that was not named.
    if (ports.length === 0) note(`No bus was asked. Name each with --port. ${describeAdapters()}`);
    for (const [index, port] of ports.entries()) {
      const bus = `bus${index + 1}`;
      note(`Asking ${addresses.length} addresses on ${port} at ${baud} baud…`);
      try {
        for await (const { address, format, sizeBytes } of scanBus({ port, baud }, addresses, replyTimeoutMs)) {
          const guess = format ?? (sizeBytes > 0 && sizeBytes < formats.mono1.sizeBytes ? "mono1" : "gray8");
          note(
            `Address ${address}: ${format ?? `answers with ${sizeBytes} bytes, which fit no format; guessing ${guess}`}`,
          );
          found.buses[bus] = { port, baud };
          found.cameras[`${bus}-${address}`] = { driver: "rs485", bus, address, format: guess };
        }
        if (!found.buses[bus])
          note("Nothing answered. Check the cable's polarity, the baud rate and the cameras' power.");
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        note(error.message);
        process.exitCode = 1;
      }
    }
    return found;
  },
};

function addPort(text: string, earlier: string[] = []): string[] {
  const port = serialPort.safeParse(text);
  if (!port.success) throw new InvalidArgumentError("Give a device path or tcp://host:port.");
  return [...earlier, port.data];
}

function describeAdapters(): string {
  const adapters = existsSync(STABLE_NAMES) ? readdirSync(STABLE_NAMES).map((name) => join(STABLE_NAMES, name)) : [];
  return adapters.length > 0 ? `This machine has: ${adapters.join(", ")}` : "No USB serial adapter is plugged in.";
}
