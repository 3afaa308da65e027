import { expect, test } from "vitest";
import { pacing } from "#simulator/motors/walks";
import { closedLoop } from "#testing/closed-loop/loop";
import { realEyes } from "#testing/closed-loop/real-eyes";
import { score, spells } from "#testing/closed-loop/score";

test.each([1, 2])("with the real detector in room %d, a visit is followed, is one alarm, and ends at home", (seed) => {
  const { figuresAt: figures, endMs } = pacing(seed, 5000, 4);
  const loop = closedLoop({ figures, eyes: realEyes(figures, { seed }) }).runUntil(endMs + 30_000);
  expect(score(loop.frames).middle).toBeGreaterThan(0.9);
  expect(spells(loop.frames.map(({ isIntrusion }) => isIntrusion))).toBe(1);
  expect(loop.frames.some(({ tampering, fault }) => tampering || fault)).toBe(false);
  expect(Math.abs(loop.degrees())).toBeLessThan(2.5);
});
