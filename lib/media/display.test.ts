import sharp from "sharp";
import { expect, test } from "vitest";
import { Adjustments, Codec } from "#proto/frame";
import { tint } from "#simulator/tint";
import { roomPicture } from "#testing/pictures";
import { displayableJpeg, jpegWithin } from "./display.ts";
import { encodeJpeg } from "./encode.ts";

const frame = { codec: Codec.JPEG, width: 320, height: 240, data: encodeJpeg(tint(roomPicture())) };

test("a camera's JPEG is passed on as it is", () => {
  expect(displayableJpeg(frame).data).toBe(frame.data);
  expect(jpegWithin(frame, frame.data.length).data).toBe(frame.data);
});

test("an adjusted JPEG stays in colour", async () => {
  const { data } = displayableJpeg({ ...frame, adjustments: Adjustments.create({ width: 160, height: 120 }) });
  expect(await sharp(data).metadata()).toMatchObject({ width: 160, height: 120, channels: 3 });
});

test.each([8000, 3000, 1500])("a picture is shrunk to %i bytes, and not far below", async (maxBytes) => {
  const { data, width, height } = jpegWithin(frame, maxBytes);
  expect(data.length).toBeLessThanOrEqual(maxBytes);
  expect(data.length).toBeGreaterThan(maxBytes / 2);
  expect(await sharp(data).metadata()).toMatchObject({ width, height });
});

test("a limit that nothing meets gives a thumbnail", () => {
  expect(jpegWithin(frame, 1).width).toBeLessThanOrEqual(32);
});
