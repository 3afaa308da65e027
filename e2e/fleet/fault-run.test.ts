import { test } from "vitest";
import { KINDS_OF_FAULT } from "./fault-run/faults.ts";
import { runFaults } from "./fault-run/run.ts";

test("through one of each kind of fault, the NOC gets each visit's alarm once, and its footage", {
  timeout: 600_000,
}, async () => {
  const seed = Number(process.env.VIGIA_TEST_SEED ?? 1999);
  await runFaults({ seed, faults: KINDS_OF_FAULT, longestGapMs: 2500, longestOutageMs: 5000 }, 1);
});
