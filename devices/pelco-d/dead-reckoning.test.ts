import fc from "fast-check";
import { expect, test } from "vitest";
import { DeadReckoningHead, HOME } from "../common/dead-reckoning.ts";
import { panSchema } from "../config.ts";
import { encodeOrder, traitsOf } from "./orders.ts";
import { PelcoHead } from "./simulator/head.ts";

const [LEFT, RIGHT, STOP] = ["ff0100043f0044", "ff0100023f0042", "ff010000000001"];

function wire(keys = {}) {
  const config = panSchema.parse({ driver: "pelco-d", port: "tcp://head:1", ...keys });
  const real = new PelcoHead({ backlashDegrees: 0 });
  const sent = [];
  let nowMs = 0;
  const head = new DeadReckoningHead(traitsOf(config), { pose: HOME }, (order) => {
    const frame = encodeOrder(config, order);
    sent.push([nowMs, Buffer.from(frame).toString("hex")]);
    real.receive(frame, nowMs);
  });
  function runUntil(endMs, lateMs = 0) {
    while (head.dueMs + lateMs <= endMs) head.advance((nowMs = Math.max(nowMs, head.dueMs + lateMs)));
    return (nowMs = endMs);
  }
  return { head, real, sent, runUntil };
}

test("a turn is a start, a Stop on time, and two more Stops", () => {
  const { head, sent, runUntil } = wire();
  head.turnTo(-20, 0);
  runUntil(9000);
  expect(sent).toEqual([
    [0, LEFT],
    [500, STOP],
    [650, STOP],
    [1500, STOP],
  ]);
});

test("a further target only puts the Stop off, and a new turn cancels the repeats", () => {
  const { head, sent, runUntil } = wire();
  head.turnTo(20, 0);
  head.turnTo(40, runUntil(400));
  head.turnTo(0, runUntil(1100));
  runUntil(2100);
  expect(sent).toEqual([
    [0, RIGHT],
    [1000, STOP],
    [1100, LEFT],
    [2100, STOP],
  ]);
});

test("reversed swaps the commands, and speed and address reach the wire", () => {
  const { head, sent } = wire({ reversed: true, speed: 32 });
  head.turnTo(20, 0);
  expect(sent).toEqual([[0, "ff010004200025"]]);
});

test("no Stop interrupts the way to a preset, and a turn waits for its end", () => {
  const { head, sent, runUntil } = wire({ homePreset: 1 });
  head.turnTo(40, 0);
  head.goHome(runUntil(1010));
  head.turnTo(-20, runUntil(1200));
  runUntil(3510);
  expect(sent.slice(2)).toEqual([
    [1010, "ff010007000109"],
    [3010, LEFT],
    [3510, STOP],
  ]);
});

test("whatever its commands and however late its timer, the head ends stopped, at its estimated position", () => {
  const orders = fc.array(fc.tuple(fc.integer({ min: -90, max: 90 }), fc.nat(3000), fc.nat(300)));
  fc.assert(
    fc.property(orders, (steps) => {
      const { head, real, runUntil } = wire();
      let nowMs = 0;
      for (const [target, waitMs, lateMs] of steps) {
        head.turnTo(target, nowMs);
        nowMs = runUntil(nowMs + waitMs, lateMs);
      }
      nowMs = runUntil(nowMs + 10_000);
      expect(real.isRunningAt(nowMs)).toBe(false);
      expect(head.degreesAt(nowMs)).toBeCloseTo(real.degreesAt(nowMs));
    }),
  );
});

test.each([
  ["tilt", 1, "ff010008003f48", 250],
  ["tilt", -1, "ff010010003f50", 250],
  ["zoom", 1, "ff010020000021", 500],
  ["zoom", -1, "ff010040000041", 500],
])("a step of %s by %i is %s, and a Stop", (axis, direction, frame, stopAtMs) => {
  const { head, sent, runUntil } = wire();
  head.step(axis, direction, 0);
  runUntil(stopAtMs);
  expect(sent).toEqual([
    [0, frame],
    [stopAtMs, STOP],
  ]);
});

test.each([{}, { homePreset: 1 }])("after any moves, a head with %j returns home on every axis", (keys) => {
  const move = fc.tuple(fc.constantFrom("pan", "tilt", "zoom"), fc.constantFrom(-1, 1), fc.nat(1000));
  fc.assert(
    fc.property(fc.array(move), (moves) => {
      const { head, real, runUntil } = wire(keys);
      let nowMs = 0;
      for (const [axis, direction, waitMs] of moves) {
        if (axis === "pan") head.turnTo(direction * 30, nowMs);
        else head.step(axis, direction, nowMs);
        nowMs = runUntil(nowMs + waitMs);
      }
      head.goHome(nowMs);
      nowMs = runUntil(nowMs + 30_000);
      const { panDegrees, tiltDegrees, zoom } = real.aimAt(nowMs);
      expect([real.isRunningAt(nowMs), head.isTiltedOrZoomed]).toEqual([false, false]);
      // What is left is shorter than the shortest move, which is 1.2°.
      expect(Math.max(Math.abs(panDegrees), Math.abs(tiltDegrees))).toBeLessThan(1.2);
      expect(zoom).toBeLessThan(1.03);
    }),
  );
});
