// A small site's processes against Debian's Motion, both on the same four H.264 cameras at the same time, and the site
// under overload. VIGIA_BENCH_SECONDS shortens each phase.
import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { startMotionOnRtsp } from "./load/motion.ts";
import { FPS, startRtspFarm } from "./load/rtsp-farm.ts";
import { type Hosting, measure, startSite } from "./load/site.ts";
import { WARM_UP_MS } from "./load/vigia.ts";
import { report, sum } from "./report.ts";

const CAMERAS = 4;
const ANALYSED_FPS = 5;

type Rivals = {
  site: Awaited<ReturnType<typeof startSite>>;
  motion: { pid: number; events: () => number };
  /** Resolves to the time of the visitor's first step. */
  visit: (camera: number) => Promise<number>;
};

/** The targets are for `processes: shared`; separate processes are reported beside it. */
async function compare({ site, motion, visit }: Rivals, hosting: Hosting, targets: { cpu: number; memory: number }) {
  await pause(WARM_UP_MS);
  const [startMs, analysedBefore] = [monotonicMs(), sum(await site.analysed())];
  const { motion: rival, ...parts } = await measure(
    () => [{ name: "motion", pid: motion.pid }, ...site.processes()],
    WARM_UP_MS,
  );
  const analysedFps = (1000 * (sum(await site.analysed()) - analysedBefore)) / (monotonicMs() - startMs) / CAMERAS;
  const total = (key: "cpuPercent" | "memoryMb"): number => sum(Object.values(parts).map((usage) => usage[key]));
  const vigia = { cpuPercent: total("cpuPercent"), memoryMb: total("memoryMb") };
  const rows = Object.entries({ motion: rival, Vigia: vigia, ...parts }).map(([name, { cpuPercent, memoryMb }]) => [
    name,
    { "CPU, % of a core": Number(cpuPercent.toFixed(1)), "PSS, MB": Math.round(memoryMb) },
  ]);
  console.table(Object.fromEntries(rows));
  const target = (atMost: number) => (hosting === "shared" ? { atMost } : {});
  report("CPU against Motion's", vigia.cpuPercent / rival.cpuPercent, target(targets.cpu));
  report("Memory against Motion's", vigia.memoryMb / rival.memoryMb, target(targets.memory));
  report("Analysed, each camera", analysedFps, { unit: "pictures a second", atLeast: 4.8 });

  // Both must have been doing the job: no alarm until now, and one for a visit to each camera.
  expect.soft(await site.alarms("kind=intrusion"), "Vigia's false alarms").toEqual([]);
  const earlierEvents = motion.events();
  const timeVisit = async (_: unknown, index: number) => site.alarmDelayMs(index, await visit(index));
  const delaysMs = await Promise.all(Array.from({ length: CAMERAS }, timeVisit));
  report("Slowest alarm", Math.max(...delaysMs) / 1000, { unit: "s", atMost: 3 });
  await expect.poll(() => motion.events() - earlierEvents, { timeout: 15_000 }).toBeGreaterThanOrEqual(CAMERAS);
}

describe.each(["shared", "separate"] as const)("%s processes", (hosting) => {
  test.each([
    { name: "with sub-streams", hasSubstream: true, cpu: 1.5, memory: 0.6 },
    { name: "without sub-streams", hasSubstream: false, cpu: 0.8, memory: 1.5 },
  ])("four 1080p25 cameras $name", async ({ hasSubstream, ...targets }) => {
    const farm = await startRtspFarm(CAMERAS);
    const cameras = farm.cameras.map((camera) => (hasSubstream ? camera : { url: camera.url }));
    const site = await startSite(
      cameras.map((camera) => ({ driver: "rtsp", ...camera })),
      hosting,
    );
    await compare({ site, motion: startMotionOnRtsp(cameras), visit: farm.visit }, hosting, targets);
  });
});

/** How many 1080p cameras one core can decode, from the CPU time that two decoders take. */
async function camerasPerCore(keyFrameSeconds: number): Promise<number> {
  const farm = await startRtspFarm(2, keyFrameSeconds);
  const site = await startSite(
    farm.cameras.map(({ url }) => ({ driver: "rtsp", url })),
    "shared",
  );
  const [startMs, before] = [monotonicMs(), sum(await site.analysed())];
  const { ffmpeg } = await measure(site.processes, 10_000);
  // On a busy machine they may have done less than two cameras' work.
  const cameras = (1000 * (sum(await site.analysed()) - before)) / (monotonicMs() - startMs) / ANALYSED_FPS;
  await site.stop();
  await farm.stop();
  return (100 * Math.min(2, cameras)) / ffmpeg.cpuPercent;
}

// A frame cannot be decoded without those before it, so at twice the load the second half of each group of pictures is
// never seen. With key frames 10 s apart that alone is 5 s, so that case misses the target.
test.each([2, 10])("overload, with key frames %i s apart", async (keyFrameSeconds) => {
  const capacity = await camerasPerCore(keyFrameSeconds);
  report("What one core decodes", capacity, { unit: "cameras" });
  const farm = await startRtspFarm(Math.round(2 * capacity), keyFrameSeconds);
  const site = await startSite(
    farm.cameras.map(({ url }) => ({ driver: "rtsp", url, continuous: true })),
    "shared",
  );
  // The site gets one core, so that the cameras and the centre have another.
  const core = /: (\d+)/.exec(execFileSync("taskset", ["-cp", String(process.pid)], { encoding: "utf8" }))?.[1] ?? "0";
  for (const { pid } of site.processes()) execFileSync("taskset", ["-acp", core, String(pid)]);
  await pause(WARM_UP_MS);

  const count = async () => ({
    atMs: monotonicMs(),
    recorded: sum(await site.countsOf("archive", "vigia_frames_recorded_total")),
    lost:
      sum(await site.countsOf("archive", "vigia_frames_dropped_total")) +
      sum(await site.countsOf("bus-gateway", "vigia_frames_dropped_total")),
    skipped: sum(await site.countsOf("capture", "vigia_frames_dropped_total")),
  });
  const before = await count();
  const timeVisit = async (index: number) => site.alarmDelayMs(index, await farm.visit(index));
  const delaysMs = await Promise.all(
    [0, 0.25, 0.5, 0.75].map((share) => timeVisit(Math.floor(share * farm.cameras.length))),
  );
  await pause(WARM_UP_MS / 2);
  const after = await count();
  const sent = ((after.atMs - before.atMs) / 1000) * FPS * farm.cameras.length;

  report("Load against that", farm.cameras.length / capacity, { unit: "times", atLeast: 1.9 });
  console.log(`Alarms after ${delaysMs.map((ms) => (ms / 1000).toFixed(1)).join(", ")} s`);
  report("Slowest alarm", Math.max(...delaysMs) / 1000, { unit: "s", atMost: 3 });
  report("Frames that the decoders skipped", (100 * (after.skipped - before.skipped)) / sent, { unit: "%" });
  // The counts are up to two seconds old, so this figure is rough. The next is exact.
  report("Frames recorded", (100 * (after.recorded - before.recorded)) / sent, { unit: "%", atLeast: 95 });
  report("Frames lost to the recording", after.lost - before.lost, { atMost: 0 });
  const faults = await site.alarms("kind=service-fault");
  report("Cameras with an overload alarm", (100 * faults.length) / farm.cameras.length, { unit: "%", atLeast: 100 });
});
