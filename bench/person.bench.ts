// How soon the model confirms a person under `vigia up`, and what it holds before, during and after a visit.
import { expect, test } from "vitest";
import { startPipeline } from "#testing/pipeline";
import { descendantsOf, memoryMbOf } from "./processes.ts";
import { percentile, report, sum } from "./report.ts";

const VISITS = 4;

test("person verification", async () => {
  const { intruder, system } = await startPipeline();
  const { pid } = system.runFileOf("detector");
  const latest = async () => (await system.api.alarms("kind=intrusion"))[0];
  const modelMb = () => sum(descendantsOf(pid).map(memoryMbOf));
  report("The model's memory before any visit", modelMb(), { unit: "MB", atMost: 0 });

  const delaysMs = [];
  for (let visit = 0; visit < VISITS; visit++) {
    intruder.enter();
    await expect.poll(latest, { interval: 50 }).toMatchObject({ state: "raised", verification: "person" });
    delaysMs.push(Date.now() - Date.parse((await latest()).raisedAt));
    if (visit === 0) report("The model's memory during a visit", modelMb(), { unit: "MB" });
    intruder.leave();
    await expect.poll(latest).toMatchObject({ state: "cleared" });
  }
  report("From the alarm to its confirmation, with the model to start", delaysMs[0], { unit: "ms", atMost: 2000 });
  report("The same with the model running, worst", percentile(delaysMs.slice(1), 1), { unit: "ms", atMost: 2000 });
  const clearedAtMs = Date.now();
  await expect.poll(() => descendantsOf(pid)).toEqual([]);
  report("From the last clear until the model's process has ended", (Date.now() - clearedAtMs) / 1000, { unit: "s" });
});
