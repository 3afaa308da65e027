// Vigia against Debian's Motion, on the same MJPEG cameras. VIGIA_BENCH_SECONDS shortens each phase.
import { mkdirSync, writeFileSync } from "node:fs";
import { afterAll, test } from "vitest";
import { packagePath } from "#lib/platform/package";
import { type Comparison, compare } from "./load/compare.ts";
import { overload } from "./load/overload.ts";
import { plot } from "./load/plot.ts";
import { report } from "./report.ts";

const PLOTTED_CAMERAS = [4, 12, 32, 120, 128];
const runs = new Map<number, Comparison>();

async function compareAt(cameras: number): Promise<Comparison> {
  const run = await compare(cameras);
  runs.set(cameras, run);
  return run;
}

const cpuRatio = ({ vigia, motion }: Comparison): number => vigia.cpuUsPerFrame / motion.cpuUsPerFrame;

test("128 cameras", async () => {
  const run = await compareAt(128);
  report("CPU per frame against Motion's, 128 cameras", cpuRatio(run), { atMost: 0.8 });
  report("Memory against Motion's, 128 cameras", run.vigia.memoryMb / run.motion.memoryMb, { atMost: 0.8 });
});

test("32 cameras", async () => {
  report("CPU per frame against Motion's, 32 cameras", cpuRatio(await compareAt(32)), { atMost: 1.5 });
});

test("16 cameras at 1280x720", async () => {
  const run = await compare(16, { width: 1280, height: 720 });
  report("CPU per frame against Motion's, 16 cameras at 1280x720", cpuRatio(run), { atMost: 0.7 });
});

test("4 cameras", async () => {
  const { vigia } = await compareAt(4);
  report("Memory of a site with 4 cameras, and its centre", vigia.memoryMb, { unit: "MB", atMost: 400 });
});

test("ten times the cameras", async () => {
  const [few, many] = [(await compareAt(12)).vigia, (await compareAt(120)).vigia];
  const growth = { unit: "times", atMost: 10 };
  report("CPU, from 12 to 120 cameras", (120 * many.cpuUsPerFrame) / (12 * few.cpuUsPerFrame), growth);
  report("Memory, from 12 to 120 cameras", many.memoryMb / few.memoryMb, growth);
});

test("overload", async () => {
  const run = await overload();
  report("What one core carries", run.capacityFps, { unit: "frames a second" });
  report("Load against that", run.offeredFps / run.capacityFps, { unit: "times", atLeast: 1.9 });
  report("Analysed under that load", run.analysedFps, { unit: "frames a second" });
  report("Frames analysed, the least served camera against the best", run.evenness, { atLeast: 0.9 });
  report("Frames analysed or counted as shed", 100 * run.shareAccountedFor, { unit: "%", atLeast: 99.9 });
  report("Memory at the end against the middle", run.memoryGrowth, { atMost: 1.1 });
  report("Slowest alarm", Math.max(...run.alarmsMs) / 1000, { unit: "s", atMost: 3 });
});

afterAll(() => {
  const plotted = PLOTTED_CAMERAS.flatMap((cameras) => runs.get(cameras) ?? []);
  if (plotted.length < PLOTTED_CAMERAS.length) return;
  mkdirSync(packagePath("docs/images"), { recursive: true });
  writeFileSync(packagePath("docs/images/motion.svg"), plot(plotted));
});
