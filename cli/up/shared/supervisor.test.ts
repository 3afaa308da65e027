import { expect, test } from "vitest";
import { writeConfig } from "#testing/rig";
import { CrashLoopDetector, plainlySaysShared } from "./supervisor.ts";

test.each([
  ["processes: shared\n", true],
  ['site: { id: lab }\r\nprocesses: "shared"  # a small board\r\n', true],
  ["# processes: shared\n", false],
  ["processes: separate # or shared\n", false],
  ["site:\n  name: |\n    processes: shared\n", false],
])("%j plainly says shared: %s", (text, isShared) => {
  expect(plainlySaysShared(writeConfig(text))).toBe(isShared);
});

test.each([
  [["it failed (bad frame)", "it hung", "it ended (SIGSEGV)"], 1, true],
  [["it ended (status 1)", "it ended (status 1)"], 1, false],
  [["it hung", "it hung", "it hung", "it hung"], 6, false],
  [["it ended (SIGKILL)", "it was frozen", "it ended (status 0)", "it hung", "it hung"], 1, false],
])("%j, %i minutes apart, is a crash loop: %s", (reasons, minutes, isLooping) => {
  const detector = new CrashLoopDetector();
  for (const [index, reason] of reasons.entries()) detector.record(reason, index * minutes * 60_000);
  expect(detector.isLooping).toBe(isLooping);
});
