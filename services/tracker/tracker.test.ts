import { expect, test } from "vitest";
import { Move } from "#proto/pan";
import { Detector } from "#services/detector/detector";
import { pacing, walk } from "#simulator/walks";
import { realDetector } from "#testing/closed-loop/detectors";
import { closedLoop, intervalsWhere, score } from "#testing/closed-loop/loop";

const alarmsIn = ({ frames }) => intervalsWhere(frames.map(({ isIntrusion }) => isIntrusion));

test.each([
  { seed: 1, fps: 5, hazard: "nothing" },
  { seed: 111, fps: 5, hazard: "a jacket as dark as the rack behind it" },
  { seed: 106, fps: 1, hazard: "a fragment of misalignment where the person vanishes" },
  { seed: 105, fps: 1, hazard: "a turn back between two frames" },
  { seed: 107, fps: 1, hazard: "a walk back into the strip that a turn uncovers" },
  { seed: 114, fps: 1, hazard: "racks that are hard to match" },
  { seed: 138, fps: 1, hazard: "racks with a stronger outline than the person's" },
])("despite $hazard, a visit at $fps frames a second is followed, is one alarm, and ends at home", ({ seed, fps }) => {
  const { figuresAt: figures, endMs } = pacing(seed, 10_000, 8);
  const loop = closedLoop({ figures, fps, detect: realDetector(figures, { seed }) }).runUntil(endMs + 30_000);
  expect(score(loop.frames)[fps === 1 ? "inView" : "middle"]).toBeGreaterThan(0.95);
  expect(alarmsIn(loop)).toBe(1);
  expect(loop.frames.at(-1).isIntrusion).toBe(false);
  expect(loop.frames.some(({ tampering, fault }) => tampering || fault)).toBe(false);
  expect(Math.abs(loop.degrees())).toBeLessThan(2.5);
});

// The zone is the right half of the home view, 0° to 30°. After a turn of 30° to the right it is the left half.
test.each([
  { mode: "ignore", where: "inside", degrees: 8, alarms: 0 },
  { mode: "ignore", where: "outside", degrees: 38, alarms: 1 },
  { mode: "watch", where: "inside", degrees: 8, alarms: 1 },
  { mode: "watch", where: "outside", degrees: 38, alarms: 0 },
])("a zone to $mode stays fixed to the room in a turn: a walk $where it gives $alarms alarms", (row) => {
  // biome-ignore format: a polygon
  const points = [[0.5, 0], [1, 0], [1, 1], [0.5, 1]];
  const detector = new Detector({ sensitivity: 3, zones: [{ mode: row.mode, points }] });
  const legs = [14, 0, 14].map((degrees) => ({ toDegrees: row.degrees + degrees }));
  const { figuresAt: figures, endMs } = walk(9000, row.degrees, legs);
  const loop = closedLoop({ figures, detect: realDetector(figures, {}, detector) });
  for (const atMs of [3000, 3100]) loop.runUntil(atMs).tracker.move(Move.RIGHT, atMs);
  expect(Math.abs(loop.runUntil(endMs).degrees() - 30)).toBeLessThan(2);
  expect(alarmsIn(loop)).toBe(row.alarms);
});
