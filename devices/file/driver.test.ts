import { renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeForViewing, decodeGrey } from "#lib/media/decode";
import { Codec } from "#proto/frame";
import { startCameraSite } from "#testing/camera-site";
import { ffmpeg } from "#testing/pictures";
import { scratchFolder } from "#testing/scratch";

const GREYS = [10, 120, 250];

function clipWith(encoding) {
  const path = join(scratchFolder(), "clip.mkv");
  const frames = Buffer.concat(GREYS.map((grey) => Buffer.alloc(32 * 24, grey)));
  ffmpeg(`-f rawvideo -pix_fmt gray -s 32x24 -r 5 -i pipe:0 ${encoding}`, path, frames);
  return path;
}

test("a clip loops: a grey one exactly, and a colour one as colour JPEG", async () => {
  const { cameras } = await startCameraSite({
    grey: { driver: "file", path: clipWith("-c:v ffv1") },
    colour: { driver: "file", path: clipWith("-c:v mpeg4 -pix_fmt yuv420p") },
    jpeg: { driver: "file", path: clipWith("-c:v mjpeg -pix_fmt yuvj420p") },
  });
  for (const [id, { frames }] of Object.entries(cameras)) {
    await expect.poll(() => frames.length, { message: id }).toBeGreaterThan(8);
    expect(frames[0].codec).toBe(id === "grey" ? Codec.GRAY8 : Codec.JPEG);
    expect(Boolean(decodeForViewing(frames[0]).isColour)).toBe(id !== "grey");
    const levels = frames.map((frame) => decodeGrey(frame).pixels[0]);
    expect(levels.filter((level) => !GREYS.some((grey) => Math.abs(grey - level) <= (id === "grey" ? 0 : 2)))).toEqual(
      [],
    );
    expect(new Set(levels).size).toBeGreaterThanOrEqual(GREYS.length);
  }
});

test("a frame that comes out of step does not end the clip", async () => {
  const path = join(scratchFolder(), "uneven.mkv");
  const fadeIn = Buffer.concat(Array.from({ length: 60 }, (_, index) => Buffer.alloc(32 * 24, 4 * index)));
  const oneLate = "-vf settb=1/1000,setpts='PTS+30*eq(N,45)' -fps_mode passthrough -enc_time_base 1/1000";
  ffmpeg(`-f rawvideo -pix_fmt gray -s 32x24 -r 25 -i pipe:0 ${oneLate} -c:v ffv1 -pix_fmt yuv420p`, path, fadeIn);
  const { frames } = (await startCameraSite({ drill: { driver: "file", path } })).cameras.drill;
  await expect.poll(() => Math.max(...frames.map((frame) => decodeGrey(frame).pixels[0]))).toBeGreaterThan(220);
});

test("a missing clip is named, and played once it is there", async () => {
  const path = join(scratchFolder(), "later.mkv");
  const { drill } = (await startCameraSite({ drill: { driver: "file", path } })).cameras;
  await expect.poll(drill.fault).toMatch(/later.mkv: there is no such file/);
  renameSync(clipWith("-c:v ffv1"), path);
  await expect.poll(() => drill.frames.length).toBeGreaterThan(0);
  expect(await drill.fault()).toBe("");
});
