// Capture on a real bus, with the test as its gateway, detector and viewers.
import sharp from "sharp";
import { expect, test } from "vitest";
import { demand, exposure, frames, picture, recentFrames, reducedPictures } from "#lib/contracts/subjects/devices";
import { encodeJpeg } from "#lib/media/encode";
import { reducePicture } from "#lib/media/reduce";
import { PictureFormat, PictureRequest } from "#proto/capture";
import { Adjustments, Codec, Frame } from "#proto/frame";
import { tint } from "#simulator/tint";
import { meanDifference, roomPicture } from "#testing/pictures";
import { startRig } from "#testing/rig";
import { start } from "./main.ts";

const room = roomPicture();
const grey = { codec: Codec.GRAY8, width: 320, height: 240, data: room.pixels };
const jpeg = { ...grey, codec: Codec.JPEG, data: encodeJpeg(tint(room)) };
const at = (key) => ({ site: "s1", key });

async function startCapture(settings = {}) {
  const camera = { driver: "file", path: "unused.mkv", ...settings };
  const { bus, run } = await startRig({ site: { id: "s1", cameras: { door: camera, yard: camera } } });
  const service = await run("capture", start);
  const collect = (topic, key = "door") => {
    const messages = [];
    bus.subscribe(topic, at(key), (message) => messages.push(message));
    return messages;
  };
  const sequences = { door: 0, yard: 0 };
  const send = (frame, key = "door") => {
    const sequence = ++sequences[key];
    bus.publish(frames, at(key), Frame.create({ sequence, monotonicMs: sequence * 200, ...frame }));
  };
  const ask = (request = {}) => bus.request(picture, at("door"), PictureRequest.create(request), 60_000);
  const dropped = async (reason, camera = "door") => {
    const counts = await service.metrics.getSingleMetric("vigia_frames_dropped_total")?.get();
    return counts?.values.find(({ labels }) => labels.reason === reason && labels.camera === camera)?.value ?? 0;
  };
  await service.bus.connection.flush();
  return { bus, collect, send, ask, dropped };
}

test("a frame reaches the detector reduced, and viewers in each format", async () => {
  const { collect, send, ask } = await startCapture();
  const reduced = collect(reducedPictures);
  send({ ...grey, capturedAtMs: 1234 });

  const pgm = await ask({ format: PictureFormat.PGM });
  expect(meanDifference(pgm.data, Buffer.concat([Buffer.from("P5\n320 240\n255\n"), room.pixels]))).toBe(0);
  const greysIn = async (format) =>
    sharp((await ask({ format })).data)
      .toColourspace("b-w")
      .raw()
      .toBuffer();
  expect(meanDifference(await greysIn(PictureFormat.PNG), room.pixels)).toBe(0);
  expect(meanDifference(await greysIn(PictureFormat.JPEG), room.pixels)).toBeLessThan(3);
  await expect.poll(() => reduced).toMatchObject([{ sequence: 1, capturedAtMs: 1234, width: 80, height: 60 }]);
  expect(meanDifference(reduced[0].pixels, reducePicture(room).pixels)).toBe(0);
});

test("a colour camera's JPEG reaches viewers and the archive byte for byte, and its PNG is in colour", async () => {
  const { bus, send, ask } = await startCapture();
  send(jpeg);
  expect(jpeg.data.equals((await ask()).data)).toBe(true);
  expect(await sharp((await ask({ format: PictureFormat.PNG })).data).metadata()).toMatchObject({ channels: 3 });
  const recent = await bus.request(recentFrames, at("door"), { afterMonotonicMs: 0 });
  expect(jpeg.data.equals(recent.frames[0].data)).toBe(true);
});

test("the detector and the viewers see the same adjusted picture", async () => {
  const { collect, send, ask } = await startCapture();
  const reduced = collect(reducedPictures);
  const adjustments = Adjustments.create({ mirror: true, zoom: 2, brightness: -10, width: 160, height: 120 });
  send({ ...jpeg, adjustments });

  const { width, height, data } = await ask({ format: PictureFormat.PGM });
  expect([width, height]).toEqual([160, 120]);
  await expect.poll(() => reduced.length).toBe(1);
  const viewed = reducePicture({ width, height, pixels: data.subarray(-width * height) });
  expect(meanDifference(reduced[0].pixels, viewed.pixels)).toBeLessThan(1);
});

test("a live view waits for the next frame, says how long, and asks for the camera's full rate", async () => {
  const { collect, send, ask } = await startCapture();
  const demands = collect(demand);
  send(grey);
  const { sequence } = await ask();
  expect(demands).toEqual([]);

  const next = ask({ afterSequence: sequence });
  await expect.poll(() => demands.length).toBe(1);
  send(grey);
  expect((await next).sequence).toBe(2);
  expect((await next).waitedMs).toBeGreaterThan(0);
  expect(await ask({ afterSequence: 1 })).toMatchObject({ sequence: 2, waitedMs: 0 });
});

test("a camera that has given nothing is explained", async () => {
  await expect((await startCapture()).ask()).rejects.toThrow(/Camera door has given no picture yet/);
});

test("bad frames are counted and go nowhere; a damaged one is shown and kept, but not detected on", async () => {
  const { bus, collect, send, ask, dropped } = await startCapture();
  const reduced = collect(reducedPictures);
  send({ ...jpeg, data: jpeg.data.subarray(0, 3000) });
  send({ ...grey, width: 60_000, height: 60_000 });
  send({ ...grey, isDamaged: true });
  expect((await ask()).sequence).toBe(3);
  send({ ...grey, sequence: 10 });

  await expect.poll(() => reduced.map(({ sequence }) => sequence)).toEqual([10]);
  expect([await dropped("undecodable"), await dropped("lost-on-bus")]).toEqual([2, 6]);
  const recent = await bus.request(recentFrames, at("door"), { afterMonotonicMs: 0 });
  expect(recent.frames.map(({ sequence }) => sequence)).toEqual([3, 10]);
});

test("a flood from one camera is shed and counted, and costs its neighbour nothing", async () => {
  const { collect, send, dropped } = await startCapture();
  const [flooded, quiet] = [collect(reducedPictures), collect(reducedPictures, "yard")];
  for (let count = 1; count <= 2000; count++) {
    send({ codec: Codec.GRAY8, width: 1, height: 1, data: Buffer.of(9) });
    if (count === 1000) send(jpeg, "yard");
  }

  await expect.poll(() => flooded.at(-1)?.sequence).toBe(2000);
  expect(quiet).toHaveLength(1);
  expect(await dropped("overload")).toBe(2000 - flooded.length);
  expect(flooded.length).toBeLessThan(1000);
});

test("automatic exposure asks the gateway to brighten a dark picture", async () => {
  const { collect, send } = await startCapture({ autoExposure: true });
  const exposures = collect(exposure);
  const brightnessAfterAnotherFrame = () => {
    send({ ...grey, data: room.pixels.map((level) => level >> 2) });
    return exposures.at(-1)?.brightness ?? 0;
  };
  await expect.poll(brightnessAfterAnotherFrame, { interval: 10 }).toBeGreaterThan(55);
});
