import { expect, test } from "vitest";
import { Watchers } from "./watchers.ts";

function missingAfterAMinute(detectorAt) {
  const watchers = new Watchers();
  for (let second = 0; second <= 60; second++) {
    watchers.hear({ service: "capture", instance: "a" }, 1000 * second);
    const instance = detectorAt(second);
    if (instance) watchers.hear({ service: "detector", instance }, 1000 * second);
  }
  return watchers.missingSince(40_000);
}

test("a detector that restarts once is at work", () => {
  expect(missingAfterAMinute((second) => (second < 50 ? "first" : "second"))).toEqual([]);
});

test.each([
  ["never starts", () => undefined],
  ["has stopped", (second) => second < 30 && "first"],
  ["keeps dying", (second) => `life-${second >> 1}`],
])("a detector that %s is missing", (_, detectorAt) => {
  expect(missingAfterAMinute(detectorAt)).toEqual(["detector"]);
});
