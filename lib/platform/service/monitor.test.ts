import { expect, test } from "vitest";
import { ServicePhase } from "#proto/report";
import { type ServiceHeartbeat, ServiceMonitor } from "./monitor.ts";

const { STARTING, READY, STOPPING } = ServicePhase;

function watch(hasReplicas = false) {
  const monitor = new ServiceMonitor({ expected: ["detector"], hasReplicas });
  /** Resolves to the detector's health as it changed, with these heartbeats in each second. */
  function pass(seconds: number, ...beats: Partial<ServiceHeartbeat>[]) {
    const seen: string[] = [];
    for (let second = 0; second < seconds; second++) {
      for (const beat of beats)
        monitor.onHeartbeat({ service: "detector", instance: "a", phase: READY, restartReason: "", ...beat });
      monitor.tick();
      const health = monitor.healthOf("detector");
      const text = health.state === "faulty" ? health.reason : health.state;
      if (text !== seen.at(-1)) seen.push(text);
    }
    return seen;
  }
  return { monitor, pass };
}

test("a late and slow start is no fault, but one that never ends is", () => {
  const { pass } = watch();
  expect([...pass(20), ...pass(90, { phase: STARTING })]).toEqual(["unknown", "unknown"]);
  expect(pass(20, { phase: STARTING })).toEqual(["unknown", "does not finish starting"]);
  expect(pass(1, {})).toEqual(["working"]);
});

test("one that never starts, or falls silent, is a fault until it works", () => {
  const { pass } = watch();
  expect(pass(25)).toEqual(["unknown", "is not running"]);
  expect(pass(5, {}).at(-1)).toBe("working");
  expect(pass(10)).toEqual(["working", "unknown"]);
  expect(pass(6)).toEqual(["unknown", "has stopped answering"]);
  expect(pass(1, {})).toEqual(["working"]);
});

test("a quick restart is a fault, whether or not a supervisor tells of it", () => {
  const { pass } = watch();
  pass(5, {});
  expect(pass(8, { instance: "b", restartReason: "it hung" })).toEqual(["was restarted, because it hung"]);
  expect(pass(5, { instance: "b" }).at(-1)).toBe("working");
  expect(pass(6, { instance: "c" })).toEqual(["was restarted, because it ended without warning", "working"]);
});

test("a clean restart is none, nor is a slow shutdown, but staying stopped is", () => {
  const { pass } = watch();
  pass(5, {});
  pass(1, { phase: STOPPING });
  expect([...pass(18), ...pass(6, { instance: "b" })]).toEqual(["unknown", "unknown", "working"]);
  pass(1, { instance: "b", phase: STOPPING });
  expect(pass(60, { service: "bus-gateway", phase: STOPPING })).toEqual(["unknown"]);
  expect(pass(28)).toEqual(["unknown", "is not running"]);
});

test("processes that keep dying young do not count as work", () => {
  const { pass } = watch(true);
  const seen = Array.from({ length: 14 }, (_, index) => pass(2, { instance: `${index}` })).flat();
  expect([...new Set(seen)]).toEqual(["unknown", "keeps ending as it starts"]);
});

test("replicas may come and go while one works", () => {
  const { pass } = watch(true);
  pass(5, {});
  expect([...pass(10, {}, { instance: "b" }), ...pass(60, { instance: "b" })]).toEqual(["working", "working"]);
});

test("silence from before a reset is forgotten", () => {
  const { monitor, pass } = watch();
  pass(5, {});
  pass(14);
  monitor.reset();
  expect(pass(20)).toEqual(["unknown"]);
});
