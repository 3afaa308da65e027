import { pino } from "pino";
import { expect, onTestFinished, test, vi } from "vitest";
import { Nothing } from "#proto/reply";
import { startRig } from "#testing/rig";
import { Bus } from "./bus.ts";
import { LogThrottle } from "./log-throttle.ts";
import { topic } from "./subject.ts";

test("a subscription logs its later errors too, with their count", async () => {
  const lines: { msg: string; err: Error }[] = [];
  const { connection } = (await startRig({ site: { id: "lab" } })).bus;
  const bus = new Bus(connection, pino({}, { write: (line) => void lines.push(JSON.parse(line)) }));
  const knocks = topic("local", "knock", Nothing);
  let received = 0;
  const stop = bus.subscribe(knocks, {}, () => {
    throw new Error(`error ${++received}`);
  });
  for (let sent = 0; sent < 50; sent++) bus.publish(knocks, { site: "lab" }, {});
  await expect.poll(() => received).toBe(50);
  await stop();
  expect(lines.map(({ msg, err }) => [msg, err.message])).toEqual([
    ["Dropped a message on local.*.knock.*", "error 1"],
    ["Dropped 49 messages on local.*.knock.*", "error 50"],
  ]);
});

test("a suppressed error is logged after the interval, even if no other follows", () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const written: string[] = [];
  const throttle = new LogThrottle(1000, (error, count) => written.push(`${error}${count}`));
  for (const error of "abc") throttle.record(error);
  expect(written).toEqual(["a1"]);
  vi.advanceTimersByTime(5000);
  throttle.record("d");
  expect(written).toEqual(["a1", "c2", "d1"]);
});
