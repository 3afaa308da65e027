import { expect, test } from "vitest";
import { IDLE, onAlarm, onCommand, onFoundOff, onFoundOn, onTime, remainingMs } from "./output-policy.ts";

const at = (seconds: number, { boot = "first", wallSeconds = 1e6 + seconds } = {}) => ({
  boot,
  monotonicMs: () => 1000 * seconds,
  wallMs: () => 1000 * wallSeconds,
});
const written = (state) => ({ ...state, unwritten: undefined });
const door = (id?: string) => ({ source: "door.front", id });
const heat = (id?: string) => ({ source: "environment.heat", id });

test("a timed siren outlasts the door, and each new alarm restarts its time", () => {
  const sounding = written(onAlarm(IDLE, door("a"), 60, at(0)));
  expect(onAlarm(sounding, door(), 60, at(1))).toBe(sounding);
  expect(onAlarm(sounding, door("a"), 60, at(30))).toBe(sounding);
  expect(remainingMs(onAlarm(sounding, door("b"), 60, at(30)), at(31))).toBe(59_000);
  expect([59, 60].map((seconds) => onTime(sounding, at(seconds)).unwritten)).toEqual([undefined, false]);
});

test("an untimed output is on until its last alarm clears", () => {
  const both = written(onAlarm(onAlarm(IDLE, door("a"), undefined, at(0)), heat("b"), undefined, at(0)));
  const one = onAlarm(both, door(), undefined, at(1));
  expect([one.unwritten, onAlarm(one, heat(), undefined, at(2)).unwritten]).toEqual([undefined, false]);
});

test("off silences the alarms that stand, but not a new one", () => {
  const silenced = written(onCommand(onAlarm(IDLE, door("a"), 60, at(0)), false, undefined, at(1)));
  expect(["a", "b"].map((id) => onAlarm(silenced, door(id), 60, at(2)).unwritten)).toEqual([undefined, true]);
});

test("a light that was commanded on stays on after an alarm, unless it was since switched off by hand", () => {
  const lit = written(onCommand(IDLE, true, undefined, at(0)));
  const afterAlarm = (state) => onAlarm(written(onAlarm(state, door("a"), undefined, at(1))), door(), undefined, at(2));
  expect([lit, onFoundOff(lit)].map((state) => afterAlarm(state).unwritten)).toEqual([undefined, false]);
});

test("a timer ignores a step of the clock, and after a reboot errs towards off", () => {
  const state = onCommand(IDLE, true, 60, at(100));
  const rebooted = (wallSeconds: number) => remainingMs(state, at(5, { boot: "second", wallSeconds }));
  expect(remainingMs(state, at(110, { wallSeconds: 0 }))).toBe(50_000);
  expect([1e6 + 130, 1e6 + 500, 0].map(rebooted)).toEqual([30_000, 0, 0]);
});

test("maxSeconds holds for an output that is found on", () => {
  expect(remainingMs(onFoundOn(IDLE, 60, at(0)), at(0))).toBe(60_000);
  expect(onFoundOn(IDLE, undefined, at(0))).toBe(IDLE);
});
