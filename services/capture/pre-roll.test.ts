import fc from "fast-check";
import { expect, test } from "vitest";
import { Frame } from "#proto/frame";
import { PreRollBuffer } from "./pre-roll.ts";

const LIMITS = { keepMs: 1000, maxBytes: 2 ** 20 };
const frameAt = (monotonicMs, sizeBytes = 100) =>
  Frame.create({ monotonicMs, data: Buffer.alloc(sizeBytes, monotonicMs % 251) });
const timesIn = (preRoll) => preRoll.after(-1, 2 ** 30).frames.map(({ monotonicMs }) => monotonicMs);

function filled(times, isInUse = () => false) {
  const preRoll = new PreRollBuffer(isInUse);
  for (const time of times) preRoll.add(frameAt(time), LIMITS);
  return preRoll;
}

test.each([
  ["the last second", [0, 500, 1000, 1500, 2000], [1000, 1500, 2000]],
  ["a slow camera's frame before", [0, 20_000, 40_000], [20_000, 40_000]],
  ["nothing from before an outage", [0, 500, 600_000], [600_000]],
  ["nothing from before the gateway's machine restarted", [9000, 9500, 20], [20]],
])("it keeps %s", (_, times, kept) => {
  expect(timesIn(filled(times))).toEqual(kept);
});

test("a long answer comes in pages", () => {
  const preRoll = filled([1, 2, 3]);
  expect(preRoll.after(0, 1300)).toMatchObject({ frames: [{ monotonicMs: 1 }, { monotonicMs: 2 }], hasMore: true });
  expect(preRoll.after(2, 1)).toMatchObject({ frames: [{ monotonicMs: 3 }], hasMore: false });
});

test("a frame that is still in use keeps its bytes after it has expired", () => {
  const held = frameAt(7);
  const preRoll = new PreRollBuffer((frame) => frame === held);
  for (const frame of [held, frameAt(100), frameAt(1050), frameAt(3000)]) preRoll.add(frame, LIMITS);
  expect(held.data).toEqual(frameAt(7).data);
});

test("frames of any sizes stay intact, and within the memory allowed", () => {
  const steps = fc.array(fc.tuple(fc.integer({ min: 1, max: 400 }), fc.integer({ min: 1, max: 3000 })), { size: "+1" });
  fc.assert(
    fc.property(steps, (list) => {
      const preRoll = new PreRollBuffer(() => false);
      const sent = [];
      for (const [gapMs, sizeBytes] of list) {
        const atMs = (sent.at(-1)?.monotonicMs ?? 0) + gapMs;
        sent.push(frameAt(atMs, sizeBytes));
        preRoll.add(frameAt(atMs, sizeBytes), { keepMs: 1000, maxBytes: 10_000 });
      }
      const { frames } = preRoll.after(0, 2 ** 30);
      const newest = sent.slice(-Math.max(1, frames.length));
      expect(frames.map(({ data }) => data.toString("hex"))).toEqual(newest.map(({ data }) => data.toString("hex")));
      expect(frames.reduce((sum, { data }) => sum + data.length, 0)).toBeLessThanOrEqual(10_000);
    }),
  );
});
