import { expect, test } from "vitest";
import { StreamHealth } from "./stream-health.ts";

function watch() {
  const health = new StreamHealth();
  /** Returns the states that it went through, and the last fault's text. */
  const run = (seconds: number, eachSecond: (second: number) => void) => {
    const verdicts = Array.from({ length: seconds }, (_, second) => {
      eachSecond(second);
      return health.tick();
    });
    const states = verdicts.map(({ state }) => state).filter((state, at, all) => state !== all[at - 1]);
    return { states, text: verdicts.findLast(({ text }) => text)?.text };
  };
  const flow = (names = ["main", "sub"], delayMs = 0) => {
    for (const name of names) health.onFrame(name, delayMs, true);
  };
  run(10, () => flow());
  return { health, run, flow };
}

test.each([
  ["main", "sub", /main stream is down\. Gone\. Only the sub-stream is recorded/],
  ["sub", "main", /sub-stream is down\. Gone\. Detection uses the main/],
])("the loss of the %s stream is a fault until it returns", (lost, other, text) => {
  const { health, run, flow } = watch();
  health.onFault(lost, "Gone.", { isBreak: true });
  expect(run(20, () => flow([other])).text).toMatch(text);
  expect(run(10, () => flow()).states).toEqual(["unknown", "healthy"]);
});

test("an outage of the whole camera is none, even if one stream then waits 10 s for a key frame", () => {
  const { run, flow } = watch();
  expect(run(80, (second) => flow(second < 60 ? [] : second < 70 ? ["sub"] : undefined)).states).not.toContain(
    "faulty",
  );
});

test("a stream that stays late is a fault, and a burst after a stall is none", () => {
  const { run, flow } = watch();
  expect(run(20, (second) => flow(undefined, second < 3 ? 9000 : 0)).states).toEqual(["healthy"]);
  expect(run(20, () => flow(undefined, 9000)).text).toMatch(/late/);
});

test("steady loss is a fault, and one lost group of pictures is none", () => {
  const { health, run, flow } = watch();
  expect(run(60, (second) => (second < 10 ? health.onLoss("main", "Lost.") : flow())).states).not.toContain("faulty");
  const lossy = () => {
    health.onLoss("main", "Lost.");
    flow();
  };
  expect(run(20, lossy).text).toBe("The main stream loses many frames. Lost.");
});

test("a stream that breaks off every few seconds is a fault", () => {
  const { health, run, flow } = watch();
  const flapping = (second) => (second % 5 ? flow() : health.onFault("main", "Closed.", { isBreak: true }));
  expect(run(20, flapping).text).toBe("The main stream keeps breaking off. Closed.");
});
