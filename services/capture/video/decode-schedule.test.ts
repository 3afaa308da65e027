import fc from "fast-check";
import { expect, test } from "vitest";
import { joinLengthPrefixed } from "#lib/media/h26x";
import { Codec, Frame } from "#proto/frame";
import { PreRollBuffer } from "../pre-roll.ts";
import { DecodeSchedule } from "./decode-schedule.ts";

const NAL_HEADERS = { I: 0x65, P: 0x41, B: 0x01 };

function frameAt(ptsMs: number, type: keyof typeof NAL_HEADERS, sizeBytes = 1): Frame {
  const data = joinLengthPrefixed([
    Buffer.concat([Buffer.of(NAL_HEADERS[type]), Buffer.alloc(sizeBytes, ptsMs % 251)]),
  ]);
  return Frame.create({ codec: Codec.H264, monotonicMs: ptsMs, data, sample: { ptsMs, isKeyFrame: type === "I" } });
}

/** 25 frames a second. */
const stream = (seconds: number, keyFrameMs: number): Frame[] =>
  Array.from({ length: 25 * seconds }, (_, index) => frameAt(40 * index, (40 * index) % keyFrameMs === 0 ? "I" : "P"));

/** Plays frames in real time to a decoder that takes `costMs` for each. */
function play(frames: Frame[], intervalMs: number, costMs = 0) {
  const result = { decoded: [] as number[], wanted: [] as number[], shed: 0, maxLagMs: 0 };
  const schedule = new DecodeSchedule(Codec.H264, 1, (count) => (result.shed += count));
  let busyUntilMs = 0;
  for (const [index, frame] of frames.entries()) {
    const nowMs = 40 * index;
    schedule.add(frame, intervalMs, nowMs);
    if (busyUntilMs > nowMs) continue;
    busyUntilMs = nowMs;
    for (const { frame: taken, isWanted } of schedule.take(false)) {
      busyUntilMs += costMs;
      result.decoded.push(taken.monotonicMs);
      if (isWanted) result.wanted.push(taken.monotonicMs);
      result.maxLagMs = Math.max(result.maxLagMs, busyUntilMs - taken.monotonicMs);
    }
  }
  return result;
}

test("frames that no wanted picture needs are not decoded", () => {
  const { decoded, wanted, shed } = play(stream(2, 1000), 500);
  expect(wanted).toEqual([0, 480, 960, 1440, 1920]);
  expect([decoded.length, shed]).toEqual([49, 0]);
  expect(play(stream(20, 2000), 3000).decoded).toEqual([0, 4000, 8000, 12_000, 16_000]);
  const reordered = [frameAt(0, "I"), frameAt(120, "P"), frameAt(40, "B"), frameAt(80, "B"), frameAt(240, "P")];
  expect(play(reordered, 200).decoded).toEqual([0, 120, 240]);
});

test("a disarmed camera with key frames 10 s apart is still seen every few seconds", () => {
  expect(play(stream(21, 10_000), 3000).wanted.filter((ms) => ms >= 10_000)).toEqual([10_880, 13_600, 16_320, 20_000]);
});

test("a decoder at half the speed skips to each key frame, counts the rest, and does not fall further behind", () => {
  const { decoded, shed, maxLagMs } = play(stream(60, 2000), 200, 80);
  expect(decoded.filter((ms) => ms % 2000 === 0)).toHaveLength(30);
  expect(1500 - decoded.length - shed).toBeLessThan(50);
  expect(maxLagMs).toBeLessThan(1600);
});

test("whatever the load and the rate, a frame is decoded only after all that it refers to", () => {
  const cases = fc.tuple(fc.constantFrom(40, 400, 2000), fc.integer({ min: 33, max: 5000 }), fc.nat(300));
  fc.assert(
    fc.property(cases, ([keyFrameMs, intervalMs, costMs]) => {
      const { decoded } = play(stream(8, keyFrameMs), intervalMs, costMs);
      return decoded.length > 0 && decoded.every((ms, at) => ms % keyFrameMs === 0 || decoded[at - 1] === ms - 40);
    }),
  );
});

test("the pre-roll is whole groups of pictures, intact and within its memory, through losses and paging", () => {
  const steps = fc.array(fc.record({ kind: fc.nat(9), sizeBytes: fc.nat(200_000) }), { minLength: 30, maxLength: 60 });
  fc.assert(
    fc.property(steps, (list) => {
      const preRoll = new PreRollBuffer(() => false);
      const sent = (index: number): Frame => {
        const { kind, sizeBytes } = list[index] ?? { kind: 0, sizeBytes: 0 };
        return { ...frameAt(500 * index, kind < 3 ? "I" : "P", sizeBytes), sequence: index };
      };
      for (const [index, { kind }] of list.entries()) {
        if (kind !== 9) preRoll.add(sent(index), { keepMs: 0, maxBytes: 1_500_000 }, list[index - 1]?.kind === 9);
      }
      const kept: Frame[] = [];
      for (let page = { hasMore: true, position: 0 as number | undefined }; page.hasMore; ) {
        const reply = preRoll.after(-1, 300_000, page.position);
        kept.push(...reply.frames);
        page = { hasMore: reply.hasMore, position: reply.position };
      }
      expect(kept.reduce((sum, { data }) => sum + data.length, 0)).toBeLessThanOrEqual(1_500_000);
      for (const [at, { sequence, sample, data }] of kept.entries()) {
        expect(sample?.isKeyFrame || kept[at - 1]?.sequence === sequence - 1).toBe(true);
        expect(Buffer.compare(data, sent(sequence).data)).toBe(0);
      }
    }),
    { numRuns: 30 },
  );
});

test("the pre-roll begins at the last key frame before its span", () => {
  const preRoll = new PreRollBuffer(() => false);
  for (const frame of stream(35, 10_000)) preRoll.add(frame, { keepMs: 6500, maxBytes: 2 ** 20 });
  expect(preRoll.after(-1, 2 ** 30).frames.map(({ monotonicMs }) => monotonicMs)).toEqual(
    Array.from({ length: 375 }, (_, index) => 20_000 + 40 * index),
  );
});
