import { InvalidArgumentError, Option } from "commander";
import { numberBetween } from "#lib/platform/command-line";
import type { Scanner, ScanResult } from "../device-type.ts";
import { discover, localAddresses } from "./discovery.ts";

type Options = { from?: string[]; discoverySeconds: number };

export const scanner: Scanner<Options> = {
  name: "onvif",
  options: [
    new Option(
      "--from <address>",
      "look for ONVIF cameras only from this IPv4 address of the machine; may be repeated",
    ).argParser(addAddress),
    new Option("--discovery-seconds <seconds>", "how long to wait for ONVIF cameras to answer")
      .argParser(numberBetween(1, 60))
      .default(3),
  ],

  // It never signs in, so it sends no password to whatever answers.
  async scan({ from: addresses = localAddresses(), discoverySeconds }, note) {
    note(
      addresses.length > 0
        ? `Asking by WS-Discovery from ${addresses.join(", ")}…`
        : "This machine has no IPv4 address.",
    );
    const found = await discover(addresses, discoverySeconds * 1000, note);
    const cameras: ScanResult["cameras"] = {};
    for (const [index, { id, url, name, hardware }] of found.entries()) {
      const twin = found.find((other, at) => at < index && id && other.id === id);
      const model = [...new Set([name, hardware])].filter(Boolean).join(", ") || "a camera";
      // Cheap cameras share one id, so a twin is only pointed out.
      note(`${url} is ${model}${twin ? `, and may be the same device as ${twin.url}` : ""}`);
      cameras[`onvif-${index + 1}`] = { driver: "onvif", url, username: "admin", password: `\${CAMERA_PASSWORD}` };
    }
    if (found.length === 0 && addresses.length > 0)
      note("Nothing answered. Turn on ONVIF and discovery in the cameras. Discovery does not pass a router.");
    return { cameras };
  },
};

function addAddress(address: string, earlier: string[] = []): string[] {
  if (localAddresses().includes(address)) return [...earlier, address];
  throw new InvalidArgumentError(`Give one of this machine's addresses: ${localAddresses().join(", ")}.`);
}
