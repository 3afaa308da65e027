import { expect, test } from "vitest";
import { afterTransfer, firstBudget, pictureBytesOf } from "./link-budget.ts";

/** One camera, whose whole picture is 60 kB, after twenty pictures. */
function recordOutcome({ kbitPerSecond, roundTripMs }) {
  let budget = firstBudget(roundTripMs);
  let last;
  for (let picture = 0; picture < 20; picture++) {
    const sizeBytes = Math.min(60_000, pictureBytesOf(budget, 1));
    const transmitMs = (8 * sizeBytes) / kbitPerSecond;
    const [next, idleMs] = afterTransfer(budget, { sizeBytes, tookMs: roundTripMs + transmitMs, cameras: 1 });
    budget = next;
    last = { sizeBytes, transmitMs, idleMs };
  }
  return last;
}

test("a fast link gets whole pictures without a pause, however long its delay", () => {
  expect(recordOutcome({ kbitPerSecond: 20_000, roundTripMs: 600 })).toMatchObject({ sizeBytes: 60_000, idleMs: 0 });
});

test("on 64 kbit/s a picture holds an alarm up by a third of a second at most, and the link is idle half the time", () => {
  const { transmitMs, idleMs } = recordOutcome({ kbitPerSecond: 64, roundTripMs: 40 });
  expect(transmitMs).toBeLessThan(333);
  expect(idleMs).toBeGreaterThanOrEqual(transmitMs - 1);
});
