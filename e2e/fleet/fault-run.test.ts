import { test } from "vitest";
import { FAULT_COUNT } from "./fault-run/faults.ts";
import { runFaults } from "./fault-run/run.ts";

test("through one of each kind of fault, the NOC gets each visit's alarm once, and its footage", {
  timeout: 600_000,
}, async () => {
  const seed = Number(process.env.VIGIA_TEST_SEED ?? 1999);
  await runFaults({ seed, faults: FAULT_COUNT, maxGapMs: 2500, maxOutageMs: 5000 }, 1);
});
