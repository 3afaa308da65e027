// The decoder's faults, with the real ffmpeg and a clock that the test sets.
import { expect, onTestFinished, test } from "vitest";
import { joinLengthPrefixed } from "#lib/media/h26x";
import { monotonicMs } from "#lib/platform/time";
import type { Frame } from "#proto/frame";
import { encodeFrames } from "#testing/video-samples";
import { PreRollBuffer } from "../pre-roll.ts";
import { CameraDecoder } from "./camera-decoder.ts";

const GARBAGE = joinLengthPrefixed([Buffer.of(0x65, 0x88, 0, 0x11, 0xff, 0xff, 0xff)]);
const clip = encodeFrames({ size: { width: 160, height: 120 }, seconds: 16, monotonicMs: 0 });

function startDecoder() {
  const preRoll = new PreRollBuffer(() => true);
  const seen = { pictures: [] as Frame[], errors: 0, shed: 0 };
  const decoder = new CameraDecoder({
    intervalMs: () => 200,
    currentGroup: (stream) => preRoll.streams[stream].currentGroup,
    allocate: Buffer.allocUnsafe,
    onPicture: (picture) => seen.pictures.push(picture),
    onShed: (count) => (seen.shed += count),
    onUndecodable: () => seen.errors++,
  });
  onTestFinished(() => decoder.stop());
  const startMs = monotonicMs();
  const send = (frame: Frame): void => {
    preRoll.add(frame, { keepMs: 0, maxBytes: 2 ** 30 });
    decoder.add(frame, false, startMs + frame.monotonicMs);
  };
  const tick = (second: number): void => decoder.tick(1000, startMs + 1000 * second);
  return { decoder, seen, send, tick };
}

const secondOf = (frames: Frame[], second: number): Frame[] =>
  structuredClone(frames.slice(10 * second, 10 * second + 10));

test("a decoder that stays behind sheds, is a fault, and clears", async () => {
  const [frames, { decoder, seen, send, tick }] = [await clip, startDecoder()];
  secondOf(frames, 0).forEach(send);
  await expect.poll(() => seen.pictures).toHaveLength(5);
  // No picture can come back while this loop holds the thread.
  for (let second = 1; second < 16; second++) {
    for (const frame of secondOf(frames, second))
      send({ ...frame, monotonicMs: 1000 + 0.6 * (frame.monotonicMs - 1000) });
    tick(1 + 0.6 * second);
    if (second === 8) expect(decoder.fault).toBeUndefined();
  }
  expect(decoder.fault).toMatch(/too slow to decode.*detectUrl/);
  expect(seen.shed).toBeGreaterThan(50);
  for (let second = 20; second < 40; second++) tick(second);
  expect(decoder.fault).toBeUndefined();
});

test("errors that go on among good pictures are a fault that names them", async () => {
  const [frames, { decoder, seen, send, tick }] = [await clip, startDecoder()];
  for (let second = 0; second < 11; second++) {
    const [key, next] = secondOf(frames, second) as [Frame, Frame];
    const [pictures, errors] = [seen.pictures.length, seen.errors];
    send(key);
    send({ ...next, data: GARBAGE, sample: next.sample && { ...next.sample, ptsMs: 1000 * second + 500 } });
    await expect.poll(() => seen.pictures.length > pictures && seen.errors > errors, { interval: 5 }).toBe(true);
    tick(second + 1);
  }
  expect(decoder.fault).toMatch(/video is damaged.*H.264 decoder says/);
});

test("the main stream stands in for a sub-stream that does not decode", async () => {
  const [frames, { decoder, seen, send }] = [await clip, startDecoder()];
  for (let second = 0; decoder.stream !== "main"; second++) {
    const errors = seen.errors;
    for (const frame of secondOf(frames, second)) {
      send({ ...frame, data: GARBAGE, sample: frame.sample && { ...frame.sample, isSubstream: true } });
      send(frame);
    }
    await expect.poll(() => seen.errors > errors || decoder.stream === "main", { interval: 5 }).toBe(true);
  }
  await expect.poll(() => seen.pictures.length).toBeGreaterThan(0);
  expect(decoder.fault).toMatch(/sub-stream does not decode/);
});
