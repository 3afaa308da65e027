import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Move } from "#proto/pan";
import { pacing, walk } from "#simulator/walks";
import { idealDetector } from "#testing/closed-loop/detectors";
import { closedLoop, intervalsWhere, score } from "#testing/closed-loop/loop";

const learned = { calibration: { widthsPerDegree: 1 / 60, delayMs: 230 } };
const standing = (degrees, forMs) => walk(1000, degrees, [{ toDegrees: degrees, standMs: forMs }]).figuresAt;
const off = (loop, degrees = 0) => Math.abs(loop.degrees() - degrees);
const press = (loop, move) => loop.tracker.move(move, loop.nowMs);

describe("following", () => {
  test.each([
    ["as described", {}],
    ["wired the other way round", { head: { isReversed: true } }],
    ["half as fast as described", { pan: { degreesPerSecond: 80, leftLimitDegrees: 180, rightLimitDegrees: 180 } }],
    ["twice as fast as described", { pan: { degreesPerSecond: 20 } }],
    ["with 3° of backlash", { head: { backlashDegrees: 3 } }],
  ])("a new tracker keeps a pacing person centred, and comes home, with a motor %s", (_, options) => {
    const { figuresAt: figures, endMs } = pacing(1, 1000, 8);
    const loop = closedLoop({ figures, ...options }).runUntil(endMs + 25_000);
    expect(score(loop.frames).middle).toBeGreaterThan(0.88);
    expect(loop.frames.some(({ fault }) => fault)).toBe(false);
    expect(off(loop)).toBeLessThan(2.5);
  });

  test.each([
    [5, 0],
    [1, 0],
    [15, 0],
    [5, 1200],
  ])("it does not hunt around someone who stands, at %d frames a second and %d ms late", (fps, cameraDelayMs) => {
    const loop = closedLoop({ figures: standing(24, 60_000), fps, cameraDelayMs }).runUntil(60_000);
    expect(loop.commands.length).toBeLessThanOrEqual(3);
    expect(off(loop, 24)).toBeLessThan(6);
    expect(Math.max(...loop.frames.map(({ degrees }) => degrees))).toBeLessThan(30);
  });

  test("it learns how late the picture is", () => {
    const { figuresAt: figures, endMs } = pacing(2, 1000, 6);
    const { delayMs } = closedLoop({ figures, head: { delayMs: 500 } }).runUntil(endMs).tracker.calibration;
    expect(Math.abs(delayMs - 540)).toBeLessThan(100);
  });

  test("someone who sways within the dead band moves nothing", () => {
    const figures = (atMs) => [{ bearingDegrees: 3 * Math.sin(atMs / 700) }];
    expect(closedLoop({ figures, restored: learned }).runUntil(30_000).commands).toEqual([]);
  });

  test("of two people who cross, it stays with the first, though the detector ranks the other higher", () => {
    const first = walk(1000, -20, [{ toDegrees: 60, standMs: 4000 }]);
    const second = walk(1600, 25, [{ toDegrees: -70, standMs: 4000 }], { id: 2 });
    const figures = (atMs) => [...second.figuresAt(atMs), ...first.figuresAt(atMs)];
    expect(off(closedLoop({ figures, restored: learned }).runUntil(9000), 60)).toBeLessThan(7);
  });

  test("when its person has gone, it takes the other", () => {
    const second = walk(2000, -22, [{ toDegrees: -22, standMs: 20_000 }], { id: 2 });
    const figures = (atMs) => [...second.figuresAt(atMs), ...standing(2, 5000)(atMs)];
    const loop = closedLoop({ figures, restored: learned });
    expect(off(loop.runUntil(6000))).toBeLessThan(1);
    expect(off(loop.runUntil(12_000), -22)).toBeLessThan(6);
  });

  test("it stops at a travel limit, and does not keep pushing", () => {
    const figures = walk(1000, 0, [{ toDegrees: 55, standMs: 30_000 }]).figuresAt;
    const loop = closedLoop({ figures, pan: { rightLimitDegrees: 35 } }).runUntil(8000);
    const commands = loop.commands.length;
    expect(off(loop.runUntil(30_000), 35)).toBeLessThan(2);
    expect(loop.commands).toHaveLength(commands);
  });

  test("disarmed, or with tracking off, it follows nobody", () => {
    const loop = closedLoop({ figures: standing(24, 20_000) });
    loop.tracker.configure({ mayFollow: false, pictureScale: 1 });
    expect(loop.runUntil(40_000).commands).toEqual([]);
  });
});

describe("operators and home", () => {
  test("a manual move wins for a while, then tracking resumes", () => {
    const loop = closedLoop({ figures: standing(3, 60_000), restored: learned }).runUntil(2000);
    press(loop, Move.LEFT);
    expect(off(loop.runUntil(31_000), -15)).toBeLessThan(1.5);
    expect(off(loop.runUntil(35_000), 3)).toBeLessThan(3);
  });

  test("presses add up, and home undoes them although someone is in view", () => {
    const loop = closedLoop({ figures: standing(25, 60_000), restored: learned }).runUntil(500);
    for (let presses = 0; presses < 3; presses++) press(loop.runUntil(loop.nowMs + 100), Move.RIGHT);
    expect(off(loop.runUntil(5000), 45)).toBeLessThan(1.5);
    press(loop, Move.HOME);
    expect(off(loop.runUntil(30_000))).toBeLessThan(1.5);
  });

  test("left is the picture's left, once a reversed motor has been seen to move, and in a mirrored picture", () => {
    const loop = closedLoop({ head: { isReversed: true } }).runUntil(1000);
    press(loop, Move.LEFT);
    const before = loop.runUntil(4000).degrees();
    press(loop, Move.LEFT);
    expect(off(loop.runUntil(7000), before - 15)).toBeLessThan(2);
    loop.tracker.configure({ mayFollow: true, pictureScale: -2 });
    press(loop, Move.LEFT);
    expect(off(loop.runUntil(10_000), before - 7.5)).toBeLessThan(3);
  });

  test("it goes home once the view has been empty for a while, and then rests", () => {
    const loop = closedLoop({ figures: standing(25, 9000) });
    expect(off(loop.runUntil(19_000))).toBeGreaterThan(18);
    expect(off(loop.runUntil(24_000))).toBeLessThan(1.5);
    const commands = loop.commands.length;
    expect(loop.runUntil(600_000).commands).toHaveLength(commands);
  });

  test("home does not drift when the head is slower one way than the other", () => {
    const loop = closedLoop({ figures: (atMs) => walk(1000, 0, [{ toDegrees: 70 }]).figuresAt(atMs % 30_000) });
    const { gears } = loop.head;
    const turn = gears.turn.bind(gears);
    gears.turn = (degrees) => turn(degrees < 0 ? degrees * 0.9 : degrees);
    expect(off(loop.runUntil(300_000))).toBeLessThan(2);
  });

  test("a false match by the detector does not move home", () => {
    const ideal = idealDetector(() => []);
    const detect = (exposure) => ({
      ...ideal(exposure),
      viewOffset: ideal(exposure).viewOffset + (exposure.atMs > 5000 ? 0.5 : 0),
    });
    const loop = closedLoop({ detect, restored: learned }).runUntil(1000);
    press(loop, Move.RIGHT);
    expect(off(loop.runUntil(60_000))).toBeLessThan(1.5);
  });

  test("a head with a preset goes home by it", () => {
    const loop = closedLoop({ figures: standing(25, 5000), pan: { homePreset: 4 } }).runUntil(30_000);
    expect(loop.wire.at(-1)).toEqual({ address: 1, action: 0x07, data1: 0, data2: 4 });
    expect(off(loop)).toBeLessThan(1);
  });

  test("a tracker that dies in mid-turn leaves nothing running, and the next one finds its way home", () => {
    const loop = closedLoop({ figures: standing(28, 3000), restored: learned }).runUntil(1300);
    loop.tracker = undefined;
    expect(loop.head.isRunningAt(loop.runUntil(1600).nowMs)).toBe(true);
    expect(loop.head.isRunningAt(loop.runUntil(5000).nowMs)).toBe(false);
    loop.startTracker(learned);
    expect(loop.runUntil(6000).tracker.state.viewOffset).toBeCloseTo(loop.degrees() / 60, 1);
    expect(off(loop.runUntil(20_000))).toBeLessThan(1.5);
  });
});

describe("faults", () => {
  test("a stuck motor raises one fault, is spared, and clears it by itself once it is freed", () => {
    const loop = closedLoop({ figures: standing(25, 20_000) });
    loop.head.gears.isStuck = true;
    expect(loop.runUntil(12_000).tracker.fault(loop.nowMs)).toContain("the picture did not move");
    expect(loop.runUntil(600_000).commands.length).toBeLessThan(12);
    loop.head.gears.isStuck = false;
    expect(loop.runUntil(1_000_000).tracker.fault(loop.nowMs)).toBeUndefined();
    expect(intervalsWhere(loop.frames.map(({ fault }) => fault))).toBe(1);
    expect(off(loop)).toBeLessThan(2);
  });

  test("one press that moves nothing is enough, as with a wrong address", () => {
    const loop = closedLoop({ head: { address: 2 } }).runUntil(1000);
    press(loop, Move.LEFT);
    expect(loop.runUntil(5000).tracker.fault(loop.nowMs)).toBeDefined();
  });

  test("a motor that stuck away from home is brought back by the picture", () => {
    const loop = closedLoop({ figures: standing(25, 5000) }).runUntil(5000);
    loop.head.gears.isStuck = true;
    expect(loop.runUntil(40_000).tracker.fault(loop.nowMs)).toBeDefined();
    loop.head.gears.isStuck = false;
    expect(off(loop.runUntil(120_000))).toBeLessThan(2);
  });

  test("a room too dark to measure is not held against the motor", () => {
    const loop = closedLoop({ detect: () => ({ viewOffset: 0, isViewUnknown: true, targets: [] }) }).runUntil(1000);
    press(loop, Move.LEFT);
    expect(loop.runUntil(60_000).frames.some(({ fault }) => fault)).toBe(false);
    expect(loop.tracker.state.isPanning).toBe(false);
    expect(off(loop)).toBeLessThan(1.5);
  });

  test("a line that stays down is a fault, refuses operators with the cause, and a short drop is none", () => {
    const loop = closedLoop({}).runUntil(1000);
    loop.motor.fault = "Lost the line.";
    expect(() => press(loop.runUntil(3000), Move.LEFT)).toThrow("The camera cannot be turned. Lost the line.");
    expect(loop.tracker.fault(loop.nowMs)).toBeUndefined();
    expect(loop.runUntil(8000).tracker.fault(loop.nowMs)).toContain("Lost the line.");
    loop.motor.fault = "";
    expect(loop.runUntil(11_000).tracker.fault(loop.nowMs)).toBeUndefined();
  });

  test("a fault that an earlier tracker raised stands until the motor is seen to move", () => {
    const loop = closedLoop({ restored: { wasAtFault: true } });
    expect(loop.tracker.fault(0)).toBeDefined();
    expect(loop.runUntil(20_000).tracker.fault(loop.nowMs)).toBeUndefined();
    expect(off(loop)).toBeLessThan(1.5);
  });
});

test("whatever happens in whatever order, the camera keeps within its limits and ends at rest at home", () => {
  const events = {
    left: (loop) => press(loop, Move.LEFT),
    right: (loop) => press(loop, Move.RIGHT),
    home: (loop) => press(loop, Move.HOME),
    restart: (loop) => loop.startTracker({ calibration: loop.tracker.calibration }),
  };
  const script = fc.array(fc.tuple(fc.constantFrom(...Object.keys(events)), fc.integer({ min: 20, max: 4000 })));
  fc.assert(
    fc.property(script, fc.nat(99), fc.constantFrom(1, 5), fc.boolean(), (steps, seed, fps, isReversed) => {
      const { figuresAt: figures, endMs } = pacing(seed, 1000, 3);
      const pan = { leftLimitDegrees: 50, rightLimitDegrees: 50, manualSeconds: 3 };
      const loop = closedLoop({ figures, fps, pan, head: { isReversed } }).runUntil(100);
      for (const [event, waitMs] of steps) {
        events[event](loop);
        loop.runUntil(loop.nowMs + waitMs);
      }
      loop.runUntil(Math.max(endMs, loop.nowMs) + 40_000);
      expect(Math.max(...loop.frames.map(({ degrees }) => Math.abs(degrees)))).toBeLessThan(55);
      expect(loop.frames.some(({ fault }) => fault)).toBe(false);
      expect([loop.head.isRunningAt(loop.nowMs), loop.tracker.state.isPanning]).toEqual([false, false]);
      expect(off(loop)).toBeLessThan(2.5);
    }),
    { numRuns: 60 },
  );
});
