import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "yaml";
import { loadConfig } from "#devices/load-config";
import { readRunFile } from "#lib/platform/service/run-folder";
import { fakeWallClock } from "#testing/fake-clock";
import { writeConfig } from "#testing/rig";
import { canMount, mountSmallDisk } from "#testing/small-disk";
import { startSystemFrom } from "#testing/system";
import { until } from "#testing/until";

const DISK_MEGABYTES = 96;

/** A `vigia up` with a data disk and a clock of its own, whose parts can be killed and frozen again and again. */
export async function startMachine(file: string) {
  const disk = canMount ? await moveDataToSmallDisk(file) : undefined;
  const clock = fakeWallClock();
  const start = () => startSystemFrom(file, clock.env, disk?.enter);
  let system = await start();
  let earlierLogs = "";
  const struck = new Set<number>();
  let fillers: string[] = [];

  /** A note outlives its process, so this gives only the id of a child that is alive and has not been struck. */
  function pidOf(part: string) {
    const pid = readRunFile(system.config.data, part)?.pid;
    return pid !== undefined && !struck.has(pid) && parentOf(pid) === system.child.pid ? pid : undefined;
  }
  const untilBack = (part: string) => until(`${part} is back`, () => pidOf(part));
  const signal = (part: string, name: NodeJS.Signals) =>
    until(`${part} is back`, () => {
      const pid = pidOf(part);
      return pid !== undefined && struck.add(pid) && process.kill(pid, name);
    });

  return {
    config: system.config,
    api: system.api,
    natsUrl: () => system.runFileOf("nats").url,
    log: () => earlierLogs + system.output.stderr,
    setClockOffset: clock.setOffset,
    kill: (part: string) => signal(part, "SIGKILL"),
    /** Resolves once Vigia has replaced it. */
    async freeze(part: string) {
      await signal(part, "SIGSTOP");
      await untilBack(part);
    },
    fillDisk() {
      if (disk) fillers.push(disk.fill());
    },
    freeDisk() {
      for (const filler of fillers) rmSync(filler, { force: true });
      fillers = [];
    },
    /** As in a power cut, no part gets to say goodbye. */
    async crash(parts: string[]) {
      await until("every part is back", () => parts.every(pidOf));
      // Frozen first, so that it restarts none of them.
      system.child.kill("SIGSTOP");
      for (const pid of parts.map(pidOf)) if (pid) process.kill(pid, "SIGKILL");
      system.child.kill("SIGKILL");
      earlierLogs += (await system.ended).stderr;
      system = await start();
    },
  };
}

export type Machine = Awaited<ReturnType<typeof startMachine>>;

async function moveDataToSmallDisk(file: string) {
  const disk = await mountSmallDisk(DISK_MEGABYTES);
  const [before, data] = [loadConfig(file).data, join(disk.folder, "data")];
  if (existsSync(before)) cpSync(before, data, { recursive: true });
  writeConfig({ ...parse(readFileSync(file, "utf8")), data }, dirname(file));
  return disk;
}

function parentOf(pid: number) {
  const { stdout } = spawnSync("ps", ["-o", "ppid=,state=", "-p", String(pid)], { encoding: "utf8" });
  return stdout.includes("Z") ? undefined : Number.parseInt(stdout, 10);
}
