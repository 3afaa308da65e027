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

  const latest = () => noc.alarms().findLast(({ name }) => !name.endsWith("vigiaAlarmChanged"));
  const delaysMs = [];
  for (let visit = 0; visit < VISITS; visit++) {
    decidedAtMs = undefined;
    intruder.enter();
    await expect.poll(() => latest()?.state).toBe("raised");
    // The person model may raise the alarm before any target is confirmed, and then no frame has decided it.
    if (decidedAtMs !== undefined) delaysMs.push(latest().receivedAtMs - decidedAtMs);
    intruder.leave();
    await expect.poll(() => latest().state).toBe("cleared");
  }
  report("Frame to trap, median", percentile(delaysMs, 0.5), { unit: "ms", atLeast: 0 });
  report(`Frame to trap, worst of ${delaysMs.length}`, percentile(delaysMs, 1), { unit: "ms", atMost: 150 });
});
