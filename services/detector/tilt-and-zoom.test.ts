import { expect, test } from "vitest";
import { Move } from "#proto/pan";
import { pacing } from "#simulator/walks";
import { realDetector } from "#testing/closed-loop/detectors";
import { closedLoop, intervalsWhere, score } from "#testing/closed-loop/loop";

const { UP, DOWN, LEFT, ZOOM_IN } = Move;

function afterMoves(moves, figures, { seed = 1, ...options } = {}) {
  const detect = realDetector(figures, { seed });
  const loop = closedLoop({ figures, detect, ...options, pan: { manualSeconds: 15, ...options.pan } });
  for (const [index, move] of moves.entries()) loop.runUntil(4000 + index * 700).tracker.move(move, loop.nowMs);
  return loop;
}

test.each([
  [[UP], {}],
  [[ZOOM_IN, ZOOM_IN, ZOOM_IN, ZOOM_IN, ZOOM_IN, ZOOM_IN], { seed: 2, cameraDelayMs: 600 }],
  [[DOWN, LEFT, ZOOM_IN, LEFT], { seed: 3, pan: { homePreset: 1 } }],
])("the moves %j raise no alarm in an empty room, and a visit after the return is followed", (moves, options) => {
  const { figuresAt: figures, endMs } = pacing(1, 40_000, 2);
  const loop = afterMoves(moves, figures, options).runUntil(40_000);
  expect(loop.frames.filter(({ isIntrusion, tampering, fault }) => isIntrusion || tampering || fault)).toEqual([]);
  expect(loop.frames.at(-1)).toMatchObject({ isViewUnknown: false, viewOffset: expect.closeTo(0, 1) });
  loop.runUntil(endMs);
  expect(intervalsWhere(loop.frames.map(({ isIntrusion }) => isIntrusion))).toBe(1);
  expect(score(loop.frames).inView).toBeGreaterThan(0.9);
});

test("someone who walks into a tilted view is an intrusion", () => {
  const loop = afterMoves([DOWN], pacing(1, 11_000, 2).figuresAt).runUntil(18_000);
  expect([loop.tracker.state.isTiltedOrZoomed, loop.frames.at(-1).isIntrusion]).toEqual([true, true]);
});
