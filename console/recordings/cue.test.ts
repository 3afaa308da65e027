import { expect, test } from "vitest";
import { cueAfter, cueAt } from "./cue.ts";

const recording = (id: string, fromSeconds: number, toSeconds: number) => ({
  id,
  startedAt: new Date(1000 * fromSeconds).toISOString(),
  endedAt: new Date(1000 * toSeconds).toISOString(),
  durationMs: 1000 * (toSeconds - fromSeconds),
});

const [first, second] = [recording("a", 0, 10), recording("b", 60, 70)];

test("recordings play one after another, and then stop or begin again", () => {
  expect(cueAfter(first, [first, second], false)).toEqual({ recording: second });
  expect(cueAfter(second, [first, second], false)).toBeUndefined();
  expect(cueAfter(second, [first, second], true)).toEqual({ recording: first });
});

test("one that has grown goes on from where it was, unless it has grown only a little", () => {
  const [grown, barely] = [recording("a", 0, 15), recording("a", 0, 11)];
  expect(cueAfter(first, [grown], true)).toEqual({ recording: grown, atMs: 10_000 });
  expect(cueAfter(first, [barely], true)).toEqual({ recording: barely });
});

test("a time between recordings gives the start of the nearest", () => {
  expect(cueAt(65_000, [first, second])).toEqual({ recording: second, atMs: 65_000 });
  expect(cueAt(20_000, [first, second])).toEqual({ recording: first });
  expect(cueAt(20_000, [])).toBeUndefined();
});
