import { expect, test } from "vitest";
import { Move } from "#proto/pan";
import { pacing } from "#simulator/walks";
import { closedLoop, score } from "#testing/closed-loop/loop";

test("an operator's tilt and zoom are announced before the head moves, and undone after the manual time", () => {
  const loop = closedLoop({}).runUntil(3000);
  for (const move of [Move.UP, Move.ZOOM_IN, Move.RIGHT]) loop.tracker.move(move, 3000);
  expect(loop.tracker.state).toMatchObject({ isPanning: true, isTiltedOrZoomed: true });
  const { tiltDegrees, zoom } = loop.runUntil(30_000).head.aimAt(30_000);
  expect([Math.round(tiltDegrees), zoom.toFixed(1)]).toEqual([10, "1.4"]);
  expect(loop.tracker.state).toMatchObject({ isPanning: false, isTiltedOrZoomed: true });

  const home = loop.runUntil(45_000).head.aimAt(45_000);
  expect(Math.max(Math.abs(home.panDegrees), Math.abs(home.tiltDegrees), 50 * (home.zoom - 1))).toBeLessThan(1.5);
  expect(loop.tracker.state).toMatchObject({ isPanning: false, isTiltedOrZoomed: false });
  expect(loop.frames.some(({ fault }) => fault)).toBe(false);
});

test("a zoomed camera returns even with someone in view, and then follows them", () => {
  const { figuresAt: figures, endMs } = pacing(1, 5000, 8);
  const loop = closedLoop({ figures, pan: { manualSeconds: 5 } }).runUntil(1000);
  loop.tracker.move(Move.ZOOM_IN, 1000);
  loop.runUntil(endMs);
  expect(loop.head.aimAt(endMs).zoom).toBeLessThan(1.03);
  expect(score(loop.frames.filter(({ atMs }) => atMs > 15_000)).middle).toBeGreaterThan(0.9);
});

test("a new tracker brings home a head that the last one left tilted", () => {
  const loop = closedLoop({}).runUntil(1000);
  loop.tracker.move(Move.DOWN, 1000);
  loop.runUntil(3000).startTracker();
  expect(Math.abs(loop.runUntil(15_000).head.aimAt(15_000).tiltDegrees)).toBeLessThan(1);
});

test("up is the picture's, also on a camera that hangs upside down", () => {
  const loop = closedLoop({}).runUntil(1000);
  loop.tracker.configure({ mayFollow: true, pictureScale: -1, isUpsideDown: true });
  loop.tracker.move(Move.UP, 1000);
  expect(loop.runUntil(3000).head.aimAt(3000).tiltDegrees).toBeLessThan(-9);
});

test.each([
  [{ pan: true, tilt: false, zoom: false }, Move.UP, "cannot tilt. It can only pan."],
  [{ pan: true, tilt: true, zoom: false }, Move.ZOOM_IN, "cannot zoom. It can only pan and tilt."],
  [{ pan: false, tilt: false, zoom: true }, Move.LEFT, "cannot pan. It can only zoom."],
  [{ pan: false, tilt: false, zoom: false }, Move.HOME, "reports no PTZ head"],
])("a head with %j refuses what it cannot do", (axes, move, reason) => {
  const loop = closedLoop({ axes }).runUntil(1000);
  expect(() => loop.tracker.move(move, 1000)).toThrow(reason);
});

test("a camera with no head follows nobody, and raises no pan fault when it is out of reach", () => {
  const { figuresAt: figures } = pacing(1, 1000, 4);
  const loop = closedLoop({ figures, axes: { pan: false, tilt: false, zoom: false } }).runUntil(20_000);
  loop.motor.fault = "The camera refused the connection.";
  loop.runUntil(40_000);
  expect([loop.commands, loop.frames.filter(({ fault }) => fault)]).toEqual([[], []]);
});
