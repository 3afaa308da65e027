import { join } from "node:path";
import fc from "fast-check";
import { FilePathSource, Input, MP4 } from "mediabunny";
import { expect, test } from "vitest";
import { Codec } from "#proto/frame";
import { readEncodedClip } from "#simulator/encoded-video";
import { ffmpeg } from "#testing/pictures";
import { scratchFolder } from "#testing/scratch";
import { encodeFrames, framesOf, writeClip } from "#testing/video-samples";
import { UserError } from "../platform/errors.ts";
import {
  buildConfig,
  describeConfig,
  frameToAnnexB,
  joinAnnexB,
  joinLengthPrefixed,
  parameterSetsOf,
  splitAnnexB,
  splitLengthPrefixed,
  type VideoCodec,
} from "./h26x.ts";

const size = { width: 170, height: 94 };

test.each(["h264", "h265"] as const)(
  "%s with B-frames is described as by another reader, and decodes",
  async (name) => {
    const path = join(scratchFolder(), "clip.mp4");
    await writeClip(path, { codec: name, size, bFrames: 2 });
    const clip = await readEncodedClip(path);
    const frames = framesOf(clip);
    const input = new Input({ source: new FilePathSource(path), formats: [MP4] });
    const codecString = (await (await input.getPrimaryVideoTrack()).getCodecParameterString()).replace("hev1", "hvc1");
    input.dispose();

    expect(describeConfig(clip.codec, frames[0].sample.config)).toEqual({ ...size, codecString });
    expect(frames.filter(({ sample }) => sample.isKeyFrame).map(({ sample }) => Math.round(sample.ptsMs))).toEqual([
      0, 1000,
    ]);
    expect(frames[1].sample.ptsMs).toBeGreaterThan(frames[2].sample.ptsMs);
    const stream = Buffer.concat(frames.map(({ data, sample }) => frameToAnnexB(clip.codec, data, sample.config)));
    const format = name === "h264" ? "h264" : "hevc";
    const pixels = ffmpeg(`-f ${format} -i pipe:0 -fps_mode passthrough -pix_fmt gray -f rawvideo`, "pipe:1", stream);
    expect(pixels.length).toBe(20 * size.width * size.height);
  },
);

test.each([
  "-pix_fmt yuv420p -flags +ildct",
  "-pix_fmt yuv422p10 -x264-params cqm=jvt",
  "-pix_fmt yuv444p -x264-params cqm4=6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21",
  "-pix_fmt gray",
])("the size is read from an SPS made with %s", (options) => {
  const stream = ffmpeg(`-f lavfi -i testsrc=s=170x92 -frames:v 1 -c:v libx264 ${options} -f h264`);
  const config = buildConfig(Codec.H264, splitAnnexB(stream));
  expect(describeConfig(Codec.H264, config)).toMatchObject({ width: 170, height: 92 });
});

test("NAL units survive both framings", () => {
  const nal = fc.uint8Array({ min: 1, minLength: 1, maxLength: 40 }).map((bytes) => Buffer.from(bytes));
  fc.assert(
    fc.property(fc.array(nal), (nals) => {
      expect(splitAnnexB(joinAnnexB(nals))).toEqual(nals);
      expect(splitLengthPrefixed(joinLengthPrefixed(nals))).toEqual(nals);
    }),
  );
});

test.each(["h264", "h265"] as const)("a damaged %s record is refused, or has a possible size", async (name) => {
  const [{ codec, sample }] = await encodeFrames({ codec: name, size, seconds: 0.1 });
  const { config } = sample;
  expect(buildConfig(codec as VideoCodec, parameterSetsOf(codec as VideoCodec, config))).toEqual(config);
  const edits = fc.array(fc.tuple(fc.nat(config.length - 1), fc.nat(255)), { maxLength: 6 });
  fc.assert(
    fc.property(edits, fc.nat(2 * config.length), (changes, length) => {
      const damaged = Buffer.from(config);
      for (const [at, byte] of changes) damaged[at] = byte;
      let described;
      try {
        described = describeConfig(codec as VideoCodec, damaged.subarray(0, length));
      } catch (error) {
        return error instanceof UserError;
      }
      return Math.min(described.width, described.height) >= 1 && Math.max(described.width, described.height) <= 4096;
    }),
    { numRuns: 1000 },
  );
});
