import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ffmpeg } from "#testing/pictures";
import { scratchFolder } from "#testing/scratch";
import { probeVideo } from "./probe.ts";
import { readGreyFrames, rechunk } from "./read.ts";

const collect = (items) => Readable.from(items).toArray();

test("a clip is read frame by frame, whatever it is called", async () => {
  const path = join(scratchFolder(), "-visita: 100% à noite.mkv");
  const frames = [10, 120, 250].map((grey) => Buffer.alloc(32 * 24, grey));
  ffmpeg("-f rawvideo -pix_fmt gray -s 32x24 -r 5 -i pipe:0 -c:v ffv1", path, Buffer.concat(frames));

  const video = await probeVideo(path);
  expect(video).toMatchObject({ width: 32, height: 24, fps: 5, isColour: false, isJpeg: false });
  expect((await collect(readGreyFrames(video))).map(({ pixels }) => pixels)).toEqual(frames);
});

test.each([
  ["missing.mp4", undefined, /there is no such file/],
  ["empty.mp4", "", /is empty/],
  ["page.mp4", "<html>Sign in</html>", /is not a video/],
  ["notes.txt", "Visit on Monday.\n".repeat(200), /is not a video/],
  [".", undefined, /is not a file/],
])("%s is refused in one line that names the cause", async (name, content, cause) => {
  const path = join(scratchFolder(), name);
  if (content !== undefined) writeFileSync(path, content);
  const { message } = await probeVideo(path).catch((error) => error);
  expect(message).toMatch(cause);
  expect(message).not.toContain("\n");
});

test("pieces do not depend on how the stream was chunked", async () => {
  const chunks = fc.array(fc.uint8Array().map(Buffer.from));
  await fc.assert(
    fc.asyncProperty(chunks, fc.integer({ min: 1, max: 20 }), async (list, size) => {
      const whole = Buffer.concat(list);
      const pieces = await collect(rechunk(size, Readable.from(list)));
      expect(pieces.every(({ length }) => length === size)).toBe(true);
      expect(Buffer.concat(pieces)).toEqual(whole.subarray(0, whole.length - (whole.length % size)));
    }),
  );
});
