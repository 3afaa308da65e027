// What sending a notification needs of the SNMP engine, and a copy of it for when the database cannot be opened.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import type { SnmpConfig } from "#lib/contracts/config/snmp";
import { rootOf } from "./mib/objects.ts";
import type { Oid } from "./wire/oid.ts";
import type { EngineTime } from "./wire/usm.ts";

export type SnmpIdentity = { config: SnmpConfig; root: Oid; time: EngineTime; upTime: () => number };

const bootSchema = z.object({ version: z.literal(1), engineId: z.string(), boots: z.int(), bootedAtMs: z.number() });
type Boot = Omit<z.output<typeof bootSchema>, "version">;

const fileIn = (folder: string): string => join(folder, "siore.snmp-engine.json");

export function saveBoot(folder: string, { engineId, boots, bootedAtMs }: Boot): void {
  const file = fileIn(folder);
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${file}.new`, JSON.stringify({ version: 1, engineId, boots, bootedAtMs }));
  renameSync(`${file}.new`, file);
}

/** Its clock goes on from the last boot. A higher count would have receivers drop the traps of a replica that is well. */
export function lastKnownIdentity(folder: string, config: SnmpConfig): SnmpIdentity {
  const { engineId, boots, bootedAtMs } = readBoot(folder) ?? {
    // Good for informs and for a community. A receiver of v3 traps cannot know an ID that was never made.
    engineId: `${(2 ** 31 + config.enterprise).toString(16)}0500`,
    boots: 0,
    bootedAtMs: Date.now(),
  };
  const id = Buffer.from(config.engineId?.replace(/^0x/i, "") ?? engineId, "hex");
  return {
    config,
    root: rootOf(config.enterprise),
    get time() {
      return { id, boots, seconds: Math.max(0, Math.floor((Date.now() - bootedAtMs) / 1000)) };
    },
    upTime: () => Math.floor(100 * process.uptime()) % 2 ** 32,
  };
}

function readBoot(folder: string): Boot | undefined {
  try {
    return bootSchema.parse(JSON.parse(readFileSync(fileIn(folder), "utf8")));
  } catch {
    return undefined;
  }
}
