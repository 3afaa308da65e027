// The fixed cost of a small site: four 320x240 MJPEG cameras against Motion, with the centre elsewhere.
// VIGIA_BENCH_SECONDS shortens each phase.
import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { pause } from "#lib/platform/retry";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startSystem, startSystemFrom } from "#testing/system";
import { startCameraFarm } from "./load/camera-farm.ts";
import { startMotion } from "./load/motion.ts";
import { cameraId, WARM_UP_MS } from "./load/vigia.ts";
import { commandLineOf, descendantsOf, memoryMbOf } from "./processes.ts";
import { report, sum } from "./report.ts";
import { scheduledOf } from "./scheduling.ts";

const CAMERAS = 4;
/** The services publish their counts once a second. */
const SETTLE_MS = 2500;

function nameOf(pid: number): string {
  const [program = "", script = "", command, service = ""] = commandLineOf(pid);
  return command === "up" ? command : command === "run" ? service : basename(script.endsWith(".js") ? script : program);
}

test.each(["shared", "separate"])("four small MJPEG cameras, with %s processes", async (processes) => {
  const farm = await startCameraFarm(CAMERAS);
  const centre = await startSystem({ processes: "shared", centre: await centreWithLeaves() } as object);
  const cameras = farm.urlsFor("vigia").map((url, index) => [cameraId(index), { driver: "mjpeg", url }]);
  const { file } = await enrolBehindProxy(centre.config, "bench", { cameras: Object.fromEntries(cameras) });
  writeFileSync(file, `processes: ${processes}\n${readFileSync(file, "utf8")}`);
  const [site, motion] = [await startSystemFrom(file), await startMotion(farm)];
  await pause(WARM_UP_MS);

  /** The cameras are held still until no frame is on its way, so that the counts can be compared exactly. */
  async function countFrames(): Promise<{ sent: number; analysed: number }> {
    farm.setPaused(true);
    await pause(SETTLE_MS);
    const text = await (await fetch(`${site.runFileOf("detector").url}/metrics`)).text();
    farm.setPaused(false);
    const counts = [...text.matchAll(/^vigia_frames_analysed_total.* (\d+)$/gm)].map(([, count]) => Number(count));
    return { sent: farm.framesSentTo("vigia"), analysed: sum(counts) };
  }

  const pids = [motion.pid, site.child.pid ?? 0, ...descendantsOf(site.child.pid ?? 0)];
  const countsBefore = await countFrames();
  const before = pids.map(scheduledOf);
  await pause(WARM_UP_MS);
  const [motionCost, ...costs] = pids.map((pid, index) => {
    const { cpuMs, wakeUps } = scheduledOf(pid);
    return {
      name: nameOf(pid),
      cpuPercent: (100 * (cpuMs - before[index].cpuMs)) / WARM_UP_MS,
      wakeUpsPerSecond: (1000 * (wakeUps - before[index].wakeUps)) / WARM_UP_MS,
      memoryMb: memoryMbOf(pid),
    };
  });
  const counts = await countFrames();

  // Both must have been doing the job: no alarm until now, and one for an intruder.
  expect.soft(await centre.api.alarms(""), "Vigia's false alarms").toEqual([]);
  const earlierEvents = motion.events();
  farm.visit(CAMERAS - 1);
  await expect.poll(() => centre.api.alarms("kind=intrusion")).toHaveLength(1);
  await expect.poll(motion.events).toBeGreaterThan(earlierEvents);

  const total = (key: "cpuPercent" | "wakeUpsPerSecond" | "memoryMb"): number => sum(costs.map((cost) => cost[key]));
  const vigiaCost = {
    name: "Vigia",
    cpuPercent: total("cpuPercent"),
    wakeUpsPerSecond: total("wakeUpsPerSecond"),
    memoryMb: total("memoryMb"),
  };
  const rows = [motionCost, vigiaCost, ...costs].map(({ name, cpuPercent, wakeUpsPerSecond, memoryMb }) => [
    name,
    {
      "CPU, % of a core": Number(cpuPercent.toFixed(2)),
      "Wake-ups a second": Math.round(wakeUpsPerSecond),
      "PSS, MB": Math.round(memoryMb),
    },
  ]);
  console.table(Object.fromEntries(rows));
  const target = processes === "shared" ? { atMost: 2 } : {};
  const shareAnalysed = (counts.analysed - countsBefore.analysed) / (counts.sent - countsBefore.sent);
  report("Frames analysed", 100 * shareAnalysed, { unit: "%", atLeast: 100 });
  report(`CPU against Motion's, ${processes} processes`, vigiaCost.cpuPercent / motionCost.cpuPercent, target);
  report(`Memory against Motion's, ${processes} processes`, vigiaCost.memoryMb / motionCost.memoryMb, target);
});
