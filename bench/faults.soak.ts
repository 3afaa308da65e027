import { test } from "vitest";
import { runFaults } from "../e2e/fleet/fault-run/run.ts";
import { percentile, report } from "./report.ts";

test("the long fault run", async () => {
  const plan = {
    seed: Number(process.env.VIGIA_TEST_SEED ?? 1999),
    faults: Number(process.env.VIGIA_FAULTS ?? 210),
    maxGapMs: 4000,
    // Long enough for some sites to be declared offline.
    maxOutageMs: 40_000,
  };
  const waits = (await runFaults(plan, 2)).map(({ detectedAfterMs }) => detectedAfterMs / 1000);
  report("Faults", plan.faults, { atLeast: 200 });
  report("Visits, each with one alarm and its footage at the centre", waits.length);
  report("From entering to being noticed, median", percentile(waits, 0.5), { unit: "s" });
  report("From entering to being noticed, longest", percentile(waits, 1), { unit: "s" });
});
