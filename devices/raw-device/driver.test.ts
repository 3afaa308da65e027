import { execFileSync, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Codec } from "#proto/frame";
import { startCameraSite } from "#testing/camera-site";
import { meanDifference, roomPicture } from "#testing/pictures";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startRawDevice } from "./simulator/camera.ts";

function deviceWith(bytes) {
  const device = join(scratchFolder(), "ov538");
  writeFileSync(device, Uint8Array.from(bytes));
  return { driver: "raw-device", device, fps: 10 };
}

test("YUYV gives its even bytes, grey is taken as it is, and a frame too large for the bus becomes JPEG", async () => {
  const { cameras } = await startCameraSite({
    yuyv: { ...deviceWith([10, 128, 20, 128, 30, 127, 40, 129]), width: 2, height: 2 },
    grey: { ...deviceWith([10, 20, 30, 40]), width: 2, height: 2, format: "gray8" },
    colour: { ...deviceWith([81, 90, 81, 240]), width: 2, height: 1, colour: true },
    large: { ...deviceWith(Buffer.alloc(1280 * 720, 90)), width: 1280, height: 720, format: "gray8" },
  });
  await expect.poll(() => Object.values(cameras).every(({ frames }) => frames.length > 0)).toBe(true);
  expect([...(await cameras.yuyv.greys())]).toEqual([10, 20, 30, 40]);
  expect([...(await cameras.grey.greys())]).toEqual([10, 20, 30, 40]);
  expect(cameras.colour.frames[0].codec).toBe(Codec.YUYV);
  expect(cameras.large.frames[0].codec).toBe(Codec.JPEG);
});

test("a short read and a long one are refused and counted", async () => {
  const { cameras } = await startCameraSite({ short: deviceWith([1, 2, 3]), long: deviceWith(Buffer.alloc(700_000)) });
  await expect.poll(cameras.short.fault).toMatch(/640x480 in yuyv is 614400 bytes, but .* gave 3\./);
  await expect.poll(cameras.long.fault).toMatch(/gave more/);
  expect(await cameras.short.dropped("wrong-size")).toBeGreaterThan(0);
  expect([...cameras.short.frames, ...cameras.long.frames]).toEqual([]);
});

test("a camera that disconnects is read again when it returns, with a new frame for each opening", async () => {
  const device = join(scratchFolder(), "ov538");
  const plugIn = (picture) => {
    const { stop } = startRawDevice({ scene: { render: () => picture }, device });
    cleanUpLater(stop);
    return stop;
  };
  const [before, after] = [roomPicture(640, 480), roomPicture(640, 480, 200)];
  const unplug = plugIn(before);
  const { board } = (await startCameraSite({ board: { driver: "raw-device", device, fps: 5 } })).cameras;
  await expect.poll(async () => meanDifference(await board.greys(), before.pixels)).toBe(0);
  unplug();
  await expect.poll(board.fault).toMatch(/there is no such device/);
  plugIn(after);
  await expect.poll(async () => meanDifference(await board.greys(), after.pixels)).toBe(0);
});

test("a pipe that gives its frame in pieces is read whole", async () => {
  const device = join(scratchFolder(), "pipe");
  execFileSync("mkfifo", [device]);
  const writer = spawn("sh", ["-c", 'exec cat "$0" > "$1"', deviceWith(Buffer.alloc(614_400, 70)).device, device]);
  cleanUpLater(() => writer.kill());
  const { board } = (await startCameraSite({ board: { driver: "raw-device", device } })).cameras;
  await expect.poll(() => board.frames.length).toBe(1);
  expect(meanDifference(board.frames[0].data, Buffer.alloc(640 * 480, 70))).toBe(0);
});
