// From the moment that the gateway has the deciding frame until snmptrapd has printed the trap.
import { expect, test } from "vitest";
import { sightings } from "#lib/contracts/subjects/devices";
import { startPipeline } from "#testing/pipeline";
import { connectBus } from "#testing/rig";
import { percentile, report } from "./report.ts";

const VISITS = 10;

test("frame to trap", async () => {
  const { intruder, noc, system } = await startPipeline();
  let decidedAtMs;
  (await connectBus(system.runFileOf("nats").url)).subscribe(sightings, {}, ({ targets, capturedAtMs }) => {
    if (targets.some(({ isConfirmed }) => isConfirmed)) decidedAtMs ??= capturedAtMs;
  });

  const delaysMs = [];
  for (let visit = 0; visit < VISITS; visit++) {
    decidedAtMs = undefined;
    intruder.enter();
    await expect.poll(() => noc.alarms().at(-1)?.state).toBe("raised");
    delaysMs.push(noc.alarms().at(-1).receivedAtMs - decidedAtMs);
    intruder.leave();
    await expect.poll(() => noc.alarms().at(-1).state).toBe("cleared");
  }
  report("Frame to trap, median", percentile(delaysMs, 0.5), { unit: "ms", atLeast: 0 });
  report(`Frame to trap, worst of ${VISITS}`, percentile(delaysMs, 1), { unit: "ms", atMost: 150 });
});
