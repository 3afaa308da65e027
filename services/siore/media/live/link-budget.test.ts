import { expect, test } from "vitest";
import { afterCrossing, firstBudget, pictureBytesOf } from "./link-budget.ts";

/** One camera, whose whole picture is 60 kB, after twenty pictures. */
function settle({ kbitPerSecond, roundTripMs }) {
  let budget = firstBudget(roundTripMs);
  let last;
  for (let picture = 0; picture < 20; picture++) {
    const sizeBytes = Math.min(60_000, pictureBytesOf(budget, 1));
    const carryingMs = (8 * sizeBytes) / kbitPerSecond;
    const [next, restMs] = afterCrossing(budget, { sizeBytes, tookMs: roundTripMs + carryingMs, cameras: 1 });
    budget = next;
    last = { sizeBytes, carryingMs, restMs };
  }
  return last;
}

test("a fast link gets whole pictures without a rest, however long its delay", () => {
  expect(settle({ kbitPerSecond: 20_000, roundTripMs: 600 })).toMatchObject({ sizeBytes: 60_000, restMs: 0 });
});

test("on 64 kbit/s a picture holds an alarm up by a third of a second at most, and the link rests half the time", () => {
  const { carryingMs, restMs } = settle({ kbitPerSecond: 64, roundTripMs: 40 });
  expect(carryingMs).toBeLessThan(333);
  expect(restMs).toBeGreaterThanOrEqual(carryingMs - 1);
});
