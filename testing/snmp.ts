// Net-SNMP's own programs, with VIGIA-MIB loaded.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { packagePath } from "#lib/platform/package";
import { freePort } from "./ports.ts";
import { cleanUpLater, scratchFolder } from "./scratch.ts";

/** Debian does not ship SNMPv2-SMI and its kin; the npm package does. */
export const baseMibs = join(dirname(createRequire(import.meta.url).resolve("net-snmp")), "lib/mibs");

const environment = (folder: string) => ({
  ...process.env,
  MIBDIRS: `${baseMibs}:${packagePath("deploy/mibs")}`,
  MIBS: "SNMPv2-MIB:VIGIA-MIB",
  SNMPCONFPATH: folder,
  SNMP_PERSISTENT_DIR: folder,
});

export const TRAP_COMMUNITY = "noc-traps";

/** `name` is the notification's, and `values` has each varbind as text, under its name in the MIB. */
export type Trap = { name: string; values: Record<string, string>; security: string; receivedAtMs: number };

/**
 * A real snmptrapd on loopback. Put `target` in `centre.snmp.targets`; `traps` grows as they arrive.
 * `settings` are further lines for its configuration file.
 */
export async function startTrapReceiver({ settings = [] as string[] } = {}) {
  const folder = scratchFolder();
  const address = `127.0.0.1:${await freePort()}`;
  const file = join(folder, "settings");
  writeFileSync(file, [`authCommunity log ${TRAP_COMMUNITY}`, ...settings, ""].join("\n"));
  const traps: Trap[] = [];
  let stop = async () => {};

  /** For bringing it back after `stop`. */
  async function start() {
    const flags = ["-f", "-n", "-X", "-Lo", "-C", "-c", file, "-OQs", "-F", "TRAP\\t%P\\t%v\\n", `udp:${address}`];
    const child = spawn(...withParentDeathSignal("snmptrapd", flags), {
      env: environment(folder),
      stdio: ["ignore", "pipe", "ignore"],
    });
    const ended = once(child, "close");
    stop = async () => void (child.kill("SIGKILL") && (await ended));
    await new Promise((resolve, reject) => {
      createInterface(child.stdout).on("line", (line) => {
        if (line.startsWith("TRAP\t")) traps.push(parseTrap(line));
        else if (line.startsWith("NET-SNMP version")) resolve(undefined);
      });
      void ended.then(() => reject(new Error(`snmptrapd could not listen on ${address}`)));
    });
  }
  cleanUpLater(() => stop());
  await start();

  /** The traps that are about an alarm, in the order of their arrival. */
  const alarms = () =>
    traps
      .filter(({ values }) => values.vigiaAlarmId)
      .map(({ name, values, receivedAtMs }) => ({
        name,
        receivedAtMs,
        sequence: Number(values.vigiaSequence),
        id: Number(values.vigiaAlarmId),
        severity: values.vigiaAlarmSeverity,
        site: values.vigiaAlarmSite,
        camera: values.vigiaAlarmCamera,
        kind: values.vigiaAlarmKind,
        state: values.vigiaAlarmState,
        url: values.vigiaAlarmUrl,
      }));
  const target = { address, community: TRAP_COMMUNITY, inform: true };
  return { address, target, traps, alarms, start, stop: () => stop() };
}

function parseTrap(line: string): Trap {
  const [, security = "", ...varbinds] = line.split("\t");
  const values = Object.fromEntries(varbinds.map((varbind) => /^(\w+)\S* = (.*)$/.exec(varbind)?.slice(1) ?? []));
  return { name: values.snmpTrapOID, values, security, receivedAtMs: Date.now() };
}

/** Runs snmpget, snmpwalk, snmpset and the like against one agent. `credentials` are their flags. */
export function snmpManager(address: string, credentials: string[]) {
  const env = environment(scratchFolder());
  return (program: string, args: string[], flags = ["-OQs"]) =>
    new Promise<{ isOk: boolean; lines: string[]; error: string }>((resolve) => {
      const all = [...credentials, "-t", "10", "-r", "1", ...flags, address, ...args];
      execFile(program, all, { env, maxBuffer: 2 ** 28 }, (failure, stdout, stderr) =>
        resolve({ isOk: !failure, lines: stdout.split("\n").filter(Boolean), error: stderr }),
      );
    });
}
