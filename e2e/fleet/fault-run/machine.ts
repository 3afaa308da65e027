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

/** A `vigia up` with a data disk and a clock of its own, whose processes can be killed and frozen again and again. */
export async function startMachine(file: string) {
  const disk = canMount ? await moveDataToSmallDisk(file) : undefined;
  const clock = fakeWallClock();
  const start = () => startSystemFrom(file, clock.env, disk?.enter);
  let system = await start();
  let earlierLogs = "";
  const signalled = new Set<number>();
  let fillers: string[] = [];

  /** A run file outlives its process, so this gives only the id of a child that is alive and has not been signalled. */
  function pidOf(processName: string) {
    const pid = readRunFile(system.config.data, processName)?.pid;
    return pid !== undefined && !signalled.has(pid) && parentOf(pid) === system.child.pid ? pid : undefined;
  }
  const untilBack = (processName: string) => until(`${processName} is back`, () => pidOf(processName));
  const signal = (processName: string, name: NodeJS.Signals) =>
    until(`${processName} is back`, () => {
      const pid = pidOf(processName);
      return pid !== undefined && signalled.add(pid) && process.kill(pid, name);
    });

  return {
    config: system.config,
    api: system.api,
    natsUrl: () => system.runFileOf("nats").url,
    log: () => earlierLogs + system.output.stderr,
    setClockOffset: clock.setOffset,
    kill: (processName: string) => signal(processName, "SIGKILL"),
    /** Resolves once Vigia has replaced it. */
    async freeze(processName: string) {
      await signal(processName, "SIGSTOP");
      await untilBack(processName);
    },
    fillDisk() {
      if (disk) fillers.push(disk.fill());
    },
    freeDisk() {
      for (const filler of fillers) rmSync(filler, { force: true });
      fillers = [];
    },
    /** As in a power cut, no process shuts down cleanly. */
    async crash(processNames: string[]) {
      await until("every process is back", () => processNames.every(pidOf));
      // Frozen first, so that it restarts none of them.
      system.child.kill("SIGSTOP");
      for (const pid of processNames.map(pidOf)) if (pid) process.kill(pid, "SIGKILL");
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
