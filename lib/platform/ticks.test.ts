import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { pauseUntilTick } from "./retry.ts";
import { every } from "./stop.ts";
import { monotonicMs } from "./time.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test("timers that began at different times run together, at their own rates, on one timer", () => {
  const runs: Record<string, number[]> = { first: [], second: [], slow: [] };
  const start = (name: string, intervalMs: number) => every(intervalMs, () => runs[name]?.push(monotonicMs()));
  const stops = [start("first", 1000)];
  vi.advanceTimersByTime(1337);
  stops.push(start("second", 1000));
  expect(vi.getTimerCount()).toBe(1);
  stops.push(start("slow", 5000));
  vi.advanceTimersByTime(60_000);

  expect(runs.second).toHaveLength(60);
  expect(runs.slow).toHaveLength(12);
  expect(runs.first).toEqual(expect.arrayContaining(runs.second ?? []));
  for (const stop of stops) void stop();
  expect(vi.getTimerCount()).toBe(0);
});

test("work that is stopped, by itself or by other work of the same tick, does not run again", () => {
  const victim = vi.fn();
  const stopper = vi.fn(() => {
    void stopVictim();
    void stopItself();
  });
  const stopItself = every(1000, stopper);
  const stopVictim = every(1000, victim);
  vi.advanceTimersByTime(5000);
  expect([stopper.mock.calls.length, victim.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0, 0]);
});

test("a pause ends when its signal aborts, and leaves no timer", async () => {
  const stopping = new AbortController();
  const pausing = pauseUntilTick(60_000, stopping.signal);
  stopping.abort();
  await pausing;
  expect(vi.getTimerCount()).toBe(0);
});
