// Closed loop in virtual time, so the figures are the same on any machine. A 60° lens on a Pelco-D head of 40° a
// second, with 200 ms of delay and 1° of backlash; a person 4 m away walks at 1.2 m/s, stops and turns back.
import { test } from "vitest";
import { pacing } from "#simulator/walks";
import { realDetector } from "#testing/closed-loop/detectors";
import { closedLoop, intervalsWhere, score } from "#testing/closed-loop/loop";
import { ruleOf1999 } from "#testing/closed-loop/rule-of-1999";
import { report } from "./report.ts";

const SEEDS = Array.from({ length: 20 }, (_, index) => 101 + index);
const TURNS = 8;
const ARRIVAL_MS = 10_000;
const AFTERMATH_MS = 30_000;
const STEPS_OF_1999_DEGREES = [1.2, 3, 6, 12, 18];

/** One visit to each room, by a tracker that has yet to learn its motor. */
function visitRooms(fps, rigFor, aftermathMs = 0) {
  return SEEDS.map((seed) => {
    const { figuresAt: figures, endMs } = pacing(seed, ARRIVAL_MS, TURNS);
    return closedLoop({ figures, fps, ...rigFor(figures, seed) }).runUntil(endMs + aftermathMs);
  });
}

const scoreOf = (loops) => score(loops.flatMap(({ frames }) => frames));

const CASES = [
  { fps: 5, measure: "middle", where: "in the middle half", atLeast: 90 },
  { fps: 1, measure: "inView", where: "in view", atLeast: 95 },
];

test.each(CASES)("Vigia at $fps frames a second", ({ fps, measure, where, atLeast }) => {
  const name = (who, what = where) => `${fps} fps, ${who}, ${what}`;
  const loops = visitRooms(fps, (figures, seed) => ({ detect: realDetector(figures, { seed }) }), AFTERMATH_MS);
  const alarmsOf = (flag) => loops.map(({ frames }) => intervalsWhere(frames.map((frame) => frame[flag])));
  report(name("Vigia"), 100 * scoreOf(loops)[measure], { unit: "% of frames", atLeast });
  report(name("Vigia", "in its worst room"), 100 * Math.min(...loops.map((loop) => scoreOf([loop])[measure])), {
    unit: "%",
  });
  report(name("Vigia", "visits without exactly one alarm"), alarmsOf("isIntrusion").filter((n) => n !== 1).length, {
    atMost: 0,
  });
  const falseAlarms = [...alarmsOf("tampering"), ...alarmsOf("fault")].reduce((sum, count) => sum + count);
  report(name("Vigia", "tamper and pan-fault alarms"), falseAlarms, { atMost: 0 });
  report(name("Vigia", "furthest from home afterwards"), Math.max(...loops.map((loop) => Math.abs(loop.degrees()))), {
    unit: "degrees",
    atMost: 2.5,
  });
});

test.each(CASES)("the baselines at $fps frames a second", ({ fps, measure, where }) => {
  const name = (who) => `${fps} fps, ${who}, ${where}`;
  const fixed = visitRooms(fps, () => ({ steer() {} }));
  report(name("a fixed camera"), 100 * scoreOf(fixed)[measure], { unit: "% of frames" });
  for (const waitsForRest of [false, true]) {
    const shareWith = (stepDegrees) => {
      const rigFor = (figures, seed) => ruleOf1999(figures, { seed, stepDegrees, waitsForRest });
      return scoreOf(visitRooms(fps, rigFor))[measure];
    };
    const trials = STEPS_OF_1999_DEGREES.map((step) => ({ step, share: shareWith(step) }));
    const [best] = trials.sort((a, b) => b.share - a.share);
    const who = `the 1999 rule${waitsForRest ? ", blind while it turns" : ""}, at its best step of ${best.step}°`;
    report(name(who), 100 * best.share, { unit: "% of frames" });
  }
});
