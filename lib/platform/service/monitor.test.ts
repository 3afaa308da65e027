import { expect, test } from "vitest";
import { ServicePhase } from "#proto/report";
import { type ServiceHeartbeat, ServiceMonitor } from "./monitor.ts";

const { STARTING, READY, STOPPING } = ServicePhase;

function startMonitor(hasReplicas = false) {
  const monitor = new ServiceMonitor({ expected: ["detector"], hasReplicas });
  /** Returns the detector's health as it changed, with these heartbeats in each second. */
  function advance(seconds: number, ...beats: Partial<ServiceHeartbeat>[]) {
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
  return { monitor, advance };
}

test("a late and slow start is no fault, but one that never ends is", () => {
  const { advance } = startMonitor();
  expect([...advance(20), ...advance(90, { phase: STARTING })]).toEqual(["unknown", "unknown"]);
  expect(advance(20, { phase: STARTING })).toEqual(["unknown", "does not finish starting"]);
  expect(advance(1, {})).toEqual(["working"]);
});

test("one that never starts, or falls silent, is a fault until it works", () => {
  const { advance } = startMonitor();
  expect(advance(25)).toEqual(["unknown", "is not running"]);
  expect(advance(5, {}).at(-1)).toBe("working");
  expect(advance(10)).toEqual(["working", "unknown"]);
  expect(advance(6)).toEqual(["unknown", "has stopped answering"]);
  expect(advance(1, {})).toEqual(["working"]);
});

test("a quick restart is a fault, whether or not a supervisor reports it", () => {
  const { advance } = startMonitor();
  advance(5, {});
  expect(advance(8, { instance: "b", restartReason: "it hung" })).toEqual(["was restarted, because it hung"]);
  expect(advance(5, { instance: "b" }).at(-1)).toBe("working");
  expect(advance(6, { instance: "c" })).toEqual(["was restarted, because it ended without warning", "working"]);
});

test("a clean restart is none, nor is a slow shutdown, but staying stopped is", () => {
  const { advance } = startMonitor();
  advance(5, {});
  advance(1, { phase: STOPPING });
  expect([...advance(18), ...advance(6, { instance: "b" })]).toEqual(["unknown", "unknown", "working"]);
  advance(1, { instance: "b", phase: STOPPING });
  expect(advance(60, { service: "bus-gateway", phase: STOPPING })).toEqual(["unknown"]);
  expect(advance(28)).toEqual(["unknown", "is not running"]);
});

test("a crash loop does not count as working", () => {
  const { advance } = startMonitor(true);
  const seen = Array.from({ length: 14 }, (_, index) => advance(2, { instance: `${index}` })).flat();
  expect([...new Set(seen)]).toEqual(["unknown", "keeps ending as it starts"]);
});

test("replicas may come and go while one works", () => {
  const { advance } = startMonitor(true);
  advance(5, {});
  expect([...advance(10, {}, { instance: "b" }), ...advance(60, { instance: "b" })]).toEqual(["working", "working"]);
});

test("silence from before a reset is forgotten", () => {
  const { monitor, advance } = startMonitor();
  advance(5, {});
  advance(14);
  monitor.reset();
  expect(advance(20)).toEqual(["unknown"]);
});
