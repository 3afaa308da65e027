// Capture on a real bus with the real ffmpeg, with the test as the gateway of an H.264 or H.265 camera.
import { expect, test } from "vitest";
import { deviceStatus, frames, picture, recentFrames, reducedPictures } from "#lib/contracts/subjects/devices";
import { joinLengthPrefixed } from "#lib/media/h26x";
import { PictureFormat, PictureRequest, type ReducedPicture } from "#proto/capture";
import { DeviceStatus } from "#proto/device";
import type { Frame } from "#proto/frame";
import { startRig } from "#testing/rig";
import { type ClipOptions, encodeFrames, type FrameOptions } from "#testing/video-samples";
import { start } from "../main.ts";

const START_MS = 100_000;
const address = { site: "s1", key: "door" };

/** A picture's grey level tells when it was taken. */
const levelAt = (ms: number): number => 20 + ((ms / 10) % 200);

function clip({ size = { width: 160, height: 120 }, ...options }: ClipOptions & FrameOptions = {}): Promise<Frame[]> {
  const render = (ms: number) => ({ ...size, pixels: new Uint8Array(size.width * size.height).fill(levelAt(ms)) });
  return encodeFrames({ scene: { render }, monotonicMs: START_MS, capturedAtMs: 5 * START_MS, ...options });
}

async function startCapture(settings = {}) {
  const { bus, run } = await startRig({
    site: { id: "s1", cameras: { door: { driver: "file", path: "unused.mkv", ...settings } } },
  });
  const service = await run("capture", start);
  const reduced: ReducedPicture[] = [];
  bus.subscribe(reducedPictures, address, (message) => reduced.push(message));
  await service.bus.connection.flush();
  return {
    bus,
    reduced,
    times: () => reduced.map(({ monotonicMs }) => Math.round(monotonicMs - START_MS)),
    send: (list: Frame[]) => list.forEach((frame) => void bus.publish(frames, address, frame)),
    ask: (request = {}) => bus.request(picture, address, PictureRequest.create(request), 60_000),
  };
}

const byTime = (...streams: Frame[][]): Frame[] => streams.flat().sort((a, b) => a.monotonicMs - b.monotonicMs);

test.each(["h264", "h265"] as const)("each picture of %s with B-frames keeps its own frame's times", async (codec) => {
  const [sent, { send, reduced, times }] = await Promise.all([clip({ codec, bFrames: 2 }), startCapture({ fps: 10 })]);
  send(sent);
  await expect.poll(() => times().slice(0, 17)).toEqual(Array.from({ length: 17 }, (_, index) => 100 * index));
  for (const { sequence, monotonicMs, capturedAtMs, pixels } of reduced) {
    expect(sent[sequence - 1]).toMatchObject({ monotonicMs, capturedAtMs });
    expect(Math.abs((pixels[2440] ?? 0) - levelAt(monotonicMs - START_MS))).toBeLessThan(4);
  }
});

test("a picture comes without waiting for the next frame, and the size and codec may change midway", async () => {
  const later = { codec: "h265", size: { width: 320, height: 180 }, monotonicMs: START_MS + 2000 } as const;
  const [first, second, { send, times, ask }] = await Promise.all([clip(), clip(later), startCapture()]);
  send(first.slice(0, 5));
  await expect.poll(times).toEqual([0, 200, 400]);
  send(second.slice(0, 3));
  await expect.poll(times).toEqual([0, 200, 400, 2000, 2200]);
  expect(await ask()).toMatchObject({ width: 320, height: 180, sequence: 3 });
});

test("the sub-stream is analysed, the main one stands in for it, and snapshots and pre-roll have the main one", async () => {
  const [main, sub, { bus, send, reduced, times, ask }] = await Promise.all([
    clip({ seconds: 8, size: { width: 320, height: 240 } }),
    clip({ seconds: 8, isSubstream: true }),
    startCapture(),
  ]);
  // The streams are told apart by their sequences.
  for (const frame of sub) frame.sequence += 1000;
  send(byTime(sub.slice(0, 11), main.slice(0, 11)));
  await expect.poll(() => reduced.map(({ sequence }) => sequence)).toEqual([1001, 1003, 1005, 1007, 1009, 1011]);
  await expect.poll(ask).toMatchObject({ width: 320, capturedAtMs: 5 * START_MS + 1000 });
  expect(await ask({ maxBytes: 16_000 })).toMatchObject({ width: 160 });
  const past = await ask({ format: PictureFormat.PGM, atMonotonicMs: START_MS + 310 });
  expect(past.monotonicMs).toBeCloseTo(START_MS + 300);
  expect(Math.abs((past.data.at(-1) ?? 0) - levelAt(300))).toBeLessThan(4);

  send(main.slice(11, 60));
  await expect.poll(() => times().at(-1)).toBe(5800);
  send(byTime(sub.slice(60), main.slice(60)));
  await expect.poll(() => reduced.at(-1)?.sequence).toBe(1079);
  expect(times()).toEqual(times().toSorted((a, b) => a - b));
  const recent = await bus.request(recentFrames, address, { afterMonotonicMs: 0 });
  expect(recent.frames.filter(({ sample }) => !sample?.isSubstream)).toEqual(main.slice(10));
});

test.each(["h264", "h265"] as const)("a disarmed %s camera is seen at its key frames", async (codec) => {
  const [sent, { bus, send, times }] = await Promise.all([
    clip({ codec, seconds: 9, keyFrameSeconds: 2, bFrames: 2 }),
    startCapture(),
  ]);
  bus.publish(deviceStatus, address, DeviceStatus.create({ plannedIntervalMs: 3000 }));
  send(sent);
  await expect.poll(times).toEqual([0, 4000, 8000]);
});

test("garbage is explained, and the next key frame recovers", async () => {
  const [sent, { send, times, ask }] = await Promise.all([clip(), startCapture()]);
  const garbage = joinLengthPrefixed([Buffer.of(0x65, 0x88, 0, 0x11, 0xff, 0xff, 0xff)]);
  send(sent.slice(0, 10).map((frame) => ({ ...frame, data: garbage })));
  await expect.poll(() => ask().catch(String)).toMatch(/The H.264 decoder says: \w/);
  send(sent.slice(10));
  await expect.poll(() => times().at(-1)).toBe(1800);
});
