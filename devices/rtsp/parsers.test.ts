import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { joinAnnexB, joinLengthPrefixed, splitAnnexB } from "#lib/media/h26x";
import { Codec } from "#proto/frame";
import { ffmpeg } from "#testing/pictures";
import { encodeClip, framesOf } from "#testing/video-samples";
import { interleave } from "./client/messages.ts";
import { fuzzProperties, packetsOf, readMessages, receive } from "./fuzz.fixture.ts";
import { slicesOf } from "./rtsp.fixture.ts";
import { Packetizer } from "./simulator/packetizer.ts";

const options = { size: { width: 320, height: 180 }, seconds: 3, keyFrameSeconds: 0.6, bFrames: 2 };
const clips = [await encodeClip(options), await encodeClip({ ...options, codec: "h265" })];

test.each(Object.entries(fuzzProperties(clips)))("%s", (_, property) => fc.assert(property, { numRuns: 300 }));

test("messages and packets are found between stray bytes, a byte at a time", () => {
  const [packet] = packetsOf(clips[0])[0];
  const bytes = Buffer.concat([
    Buffer.from("\0OK\r\nRTSP/1.0 401 No\nWWW-Authenticate: a\nwww-authenticate:b,\n c\nContent-Length: 2\n\nv=0$"),
    interleave(0, packet),
  ]);
  const headers = new Map([
    ["www-authenticate", "a, b, c"],
    ["content-length", "2"],
  ]);
  expect(readMessages([...bytes].map((byte) => Buffer.of(byte)))).toEqual([
    { firstLine: "RTSP/1.0 401 No", headers, body: "v=" },
    packet,
  ]);
});

describe.each(clips)("codec $codec", (clip) => {
  const sent = framesOf(clip).map(slicesOf);
  const indexesOf = (frames) => frames.map((frame) => sent.indexOf(slicesOf(frame)));
  const all = [...sent.keys()];
  const edited = (edit) =>
    packetsOf(clip)
      .flat()
      .map((packet, index) => {
        edit(packet, index);
        return packet;
      });

  test("frames come out as they went in, across the wrap of both counters", () => {
    const { frames, drops } = receive(clip, packetsOf(clip).flat());
    expect(drops).toEqual([]);
    expect(frames.slice(1).map(({ data }) => data)).toEqual(
      clip.frames.slice(1).map(({ nals }) => joinLengthPrefixed(nals)),
    );
    expect(frames.map(({ sample }) => Math.round(sample.ptsMs))).toEqual(
      clip.frames.map(({ ptsMs }) => Math.round(ptsMs)),
    );
  });

  test("reordered and repeated datagrams lose nothing", () => {
    const packets = packetsOf(clip).flat();
    fc.assert(
      fc.property(fc.array(fc.nat(10), { minLength: packets.length, maxLength: packets.length }), (delays) => {
        const arrivals = packets.flatMap((packet, index) => [
          { packet, at: index && index + delays[index] },
          ...(delays[index] === 1 ? [{ packet, at: index + 9 }] : []),
        ]);
        const { frames, drops } = receive(
          clip,
          arrivals.sort((a, b) => a.at - b.at).map(({ packet }) => packet),
          { isUdp: true },
        );
        expect([indexesOf(frames), drops]).toEqual([all, []]);
      }),
      { numRuns: 30 },
    );
  });

  test("after lost packets only whole frames come, from a key frame that is marked, and the loss is counted", () => {
    const packets = packetsOf(clip).flat();
    // Late repeats of the last packet let the wait for a missing one run out.
    const padding = new Array(41).fill(packets.at(-1));
    const lost = fc.uniqueArray(fc.integer({ min: 5, max: packets.length - 2 }), { minLength: 1, maxLength: 3 });
    fc.assert(
      fc.property(lost, fc.boolean(), (missing, isUdp) => {
        const arrived = packets.filter((_, index) => !missing.includes(index));
        const { frames, drops } = receive(clip, isUdp ? [...arrived, ...padding] : arrived, { isUdp });
        const indexes = indexesOf(frames);
        expect(indexes).not.toContain(-1);
        for (const [at, { sample }] of frames.entries()) {
          if (indexes[at] !== indexes[at - 1] + 1)
            expect(sample).toMatchObject({ isKeyFrame: true, isDiscontinuity: true });
        }
        expect(drops).toContain("packet-loss");
      }),
    );
  });

  test.each([
    ["a marker on every packet", (packet) => (packet[1] |= 0x80)],
    ["no marker", (packet) => (packet[1] &= 0x7f)],
    ["one sequence number", (packet) => packet.writeUInt16BE(7, 2)],
    ["one timestamp", (packet) => packet.writeUInt32BE(0, 4)],
    ["a new SSRC each time", (packet, index) => packet.writeUInt32BE(index, 8)],
  ])("%s does no harm", (_, edit) => {
    const { frames, drops } = receive(clip, edited(edit));
    expect([indexesOf(frames).slice(0, all.length - 1), drops]).toEqual([all.slice(0, -1), []]);
  });

  test("NAL units that are sent as one, with start codes between them, are split", () => {
    const packetizer = new Packetizer(clip.codec);
    const packets = clip.frames.flatMap(({ nals, ptsMs }) =>
      packetizer.packetize({ nals: [joinAnnexB([...clip.parameterSets, ...nals]).subarray(4)], ptsMs }),
    );
    expect(indexesOf(receive({ ...clip, parameterSets: [] }, packets).frames)).toEqual(all);
  });

  test("a new size in the stream replaces the description's", async () => {
    const codec = clip.codec === Codec.H264 ? "h264" : "h265";
    const small = await encodeClip({ codec, size: { width: 128, height: 72 }, seconds: 0.3 });
    const [first, ...rest] = small.frames.map(({ nals, ptsMs }) => ({ nals, ptsMs: ptsMs + clip.durationMs }));
    const changed = { ...first, nals: [...small.parameterSets, ...first.nals] };
    const { frames } = receive(clip, packetsOf({ ...clip, frames: [...clip.frames, changed, ...rest] }).flat());
    expect(frames.slice(-4).map(({ width, sample }) => [width, sample.isDiscontinuity])).toEqual([
      [320, false],
      [128, true],
      [128, false],
      [128, false],
    ]);
  });

  test("a stream that cannot be decoded says why", () => {
    const bare = { ...clip, parameterSets: [] };
    expect(receive(bare, packetsOf(bare).flat())).toMatchObject({
      frames: [],
      obstacle: expect.stringMatching(/without its parameter sets/),
    });
    expect(
      receive(clip, packetsOf({ ...clip, frames: clip.frames.slice(1, 6), parameterSets: [] }).flat()).obstacle,
    ).toMatch(/no key frame/);
    expect(
      receive(
        clip,
        edited((packet) => packet.fill(0x81, 12)),
      ),
    ).toMatchObject({ frames: [], obstacle: expect.stringMatching(/not valid H\.26/) });
    const huge = { ptsMs: 0, nals: [Buffer.concat([clip.frames[0].nals.at(-1), Buffer.alloc(7 * 2 ** 20, 1)])] };
    expect(receive(clip, packetsOf({ ...clip, frames: [huge] }).flat()).drops).toEqual(["too-large"]);
  });
});

test("slices that each have the marker make one frame, and too large a picture is refused", () => {
  const encode = (size) =>
    splitAnnexB(ffmpeg(`-f lavfi -i testsrc=s=${size} -frames:v 8 -c:v libx264 -preset ultrafast -slices 2 -f h264`));
  const send = (nals) => {
    const packetizer = new Packetizer(Codec.H264);
    return receive(
      { codec: Codec.H264, parameterSets: [] },
      nals.flatMap((nal, index) => packetizer.packetize({ nals: [nal], ptsMs: 20 * index })),
    );
  };
  const { frames, drops } = send(encode("64x64"));
  expect([frames.length, drops]).toEqual([7, []]);
  expect(send(encode("4112x32"))).toMatchObject({ frames: [], obstacle: expect.stringContaining("4112x32") });
});
