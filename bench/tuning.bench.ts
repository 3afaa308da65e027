// What the tuning of V8's heap and the precompiled queries save. Tuning that stops paying for itself should go.
import { join } from "node:path";
import { test } from "vitest";
import { createNumberedTable, openDatabase } from "#lib/platform/database/database";
import { precompiled } from "#lib/platform/database/precompiled";
import { packagePath } from "#lib/platform/package";
import { pause } from "#lib/platform/retry";
import { scratchFolder } from "#testing/scratch";
import { startSystem } from "#testing/system";
import { startCameraFarm } from "./load/camera-farm.ts";
import { WARM_UP_MS } from "./load/vigia.ts";
import { cpuMsOf, descendantsOf, memoryMbOf } from "./processes.ts";
import { report, sum } from "./report.ts";

/** Each is a pattern of flags to ignore. VIGIA_BENCH_FLAGS tries others, with commas between. */
const WITHOUT = process.env.VIGIA_BENCH_FLAGS?.split(",") ?? ["."];

test("the heap's tuning, with 8 cameras at 1280x720", async () => {
  const farm = await startCameraFarm(8, { width: 1280, height: 720 });
  const sites = [];
  for (const ignored of ["none", ...WITHOUT]) {
    const cameras = farm.urlsFor(`site${sites.length}`).map((url, index) => [`c${index}`, { driver: "mjpeg", url }]);
    const { child } = await startSystem(
      { site: { id: "bench", cameras: Object.fromEntries(cameras) } },
      { NODE_OPTIONS: `--import=${packagePath("testing/ignore-v8-flags.js")}`, IGNORE_V8_FLAGS: ignored },
    );
    sites.push([child.pid, ...descendantsOf(child.pid)]);
  }
  await pause(WARM_UP_MS);
  const cpuMsBefore = sites.map((pids) => sum(pids.map(cpuMsOf)));
  const memoryMb = sites.map(() => 0);
  // Memory rises and falls with each collection, so it is sampled.
  for (let sample = 0; sample < 20; sample++) {
    await pause(WARM_UP_MS / 20);
    for (const [index, pids] of sites.entries()) memoryMb[index] += sum(pids.map(memoryMbOf));
  }
  const cpuMs = sites.map((pids, index) => sum(pids.map(cpuMsOf)) - cpuMsBefore[index]);
  for (const [index, ignored] of WITHOUT.entries()) {
    const [cpu, memory] = [cpuMs[index + 1] / cpuMs[0], memoryMb[index + 1] / memoryMb[0]];
    report(`CPU without /${ignored}/, against tuned`, cpu);
    report(`Memory without /${ignored}/, against tuned`, memory);
    report("The greater of the two", Math.max(cpu, memory), { atLeast: 1.05 });
  }
});

test("a precompiled query", async () => {
  const migrations = { "001": (tables, engine) => createNumberedTable(tables, engine, "rows").execute() };
  const database = await openDatabase({ file: join(scratchFolder(), "bench.sqlite") }, { owner: "bench", migrations });
  const build = (tables, { id }) => tables.selectFrom("rows").selectAll().where("id", ">", id).orderBy("id").limit(16);
  async function cpuUsOf(query) {
    const before = process.cpuUsage();
    for (let id = 0; id < 50_000; id++) await query(database, { id });
    return sum(Object.values(process.cpuUsage(before)));
  }
  const builtEachTime = await cpuUsOf((tables, values) => build(tables, values).execute());
  report("CPU of building it each time, against once", builtEachTime / (await cpuUsOf(precompiled(build))), {
    atLeast: 1.2,
  });
  await database.destroy();
});
