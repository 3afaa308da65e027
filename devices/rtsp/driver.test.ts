import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decodeForViewing } from "#lib/media/decode";
import { isStanding } from "#lib/site/condition-stream";
import { Codec } from "#proto/frame";
import { startCameraSite } from "#testing/camera-site";
import { meanDifference, roomPicture } from "#testing/pictures";
import { cleanUpLater } from "#testing/scratch";
import { encodeClip } from "#testing/video-samples";
import { bent, credentials, startGStreamer } from "./rtsp.fixture.ts";
import { startRtspCamera } from "./simulator/camera.ts";

function commandLinesOfOwnFfmpegs() {
  const children = readdirSync("/proc/self/task").flatMap(
    (task) => readFileSync(`/proc/self/task/${task}/children`, "utf8").match(/\d+/g) ?? [],
  );
  return children.map((pid) => readFileSync(`/proc/${pid}/cmdline`, "utf8")).filter((line) => line.includes("ffmpeg"));
}

async function simulate(options) {
  const camera = await startRtspCamera(options);
  cleanUpLater(camera.stop);
  return camera;
}

test.runIf(process.platform === "linux")(
  "GStreamer's H.264 and JPEG are read, and the picture settings apply",
  async () => {
    const origin = await startGStreamer();
    const { cameras } = await startCameraSite({
      h264: { driver: "rtsp", url: `${origin}/h264`, ...credentials },
      jpeg: { driver: "rtsp", url: `${origin}/jpeg`, ...credentials },
    });
    for (const { frames } of Object.values(cameras)) await expect.poll(() => frames.length).toBeGreaterThan(5);
    expect(cameras.h264.frames.at(-1)).toMatchObject({ codec: Codec.H264, width: 320, height: 240 });
    const { width, height, pixels } = decodeForViewing(cameras.jpeg.frames.at(-1));
    expect([width, height]).toEqual([320, 240]);
    // GStreamer puts television's narrower levels into its JPEGs, and those are passed on as they are.
    expect(meanDifference(pixels.subarray(0, 3), Uint8Array.of(238, 14, 14))).toBeLessThan(15);
    const commandLines = commandLinesOfOwnFfmpegs().filter((line) => line.includes("rtsp"));
    expect(commandLines).toHaveLength(1);
    expect(commandLines.join()).not.toContain("hunter2");

    await cameras.h264.change({ size: "160x120" });
    await expect.poll(async () => (await cameras.h264.greys()).length).toBe(160 * 120);
  },
);

// The faults take their full time to be raised, so all cameras share one site.
test("each camera's fault is reported with its cause, and disturbs no other stream", async () => {
  const room = roomPicture(160, 120);
  const clip = await encodeClip({ size: room, fps: 20 });
  const small = await encodeClip({ size: { width: 80, height: 60 }, codec: "h265" });
  const withSubstream = () => simulate({ clip, substream: { clip: small } });
  const [noMain, noSub, frozen, garbage] = await Promise.all([
    withSubstream(),
    withSubstream(),
    simulate({ clip }),
    simulate({ clip, alterPackets: (packets) => packets.map((packet) => packet.fill(0xe5, 12)) }),
  ]);
  const stalled: Buffer[] = [];
  let isStalled = false;
  const stallingUrl = await bent(noSub.url, {
    bytes(chunk) {
      stalled.push(chunk);
      return Buffer.concat(isStalled ? [] : stalled.splice(0));
    },
  });
  const { cameras, conditions } = await startCameraSite({
    main: { driver: "rtsp", url: noMain.url, detectUrl: noMain.detectUrl },
    sub: { driver: "rtsp", url: noSub.url, detectUrl: noSub.url.replace("stream", "wrong"), fps: 1, armed: false },
    frozen: { driver: "rtsp", url: frozen.url },
    garbage: { driver: "rtsp", url: garbage.url },
    stalling: { driver: "rtsp", url: stallingUrl },
  });
  const faultOf = (id: string, kind: string) => {
    const last = conditions.findLast((condition) => condition.camera === id && condition.kind === kind);
    return last && (isStanding(last) ? last.text : "cleared");
  };
  await expect.poll(async () => meanDifference(await cameras.frozen.greys(), room.pixels)).toBeLessThan(5);
  await expect.poll(() => new Set(cameras.main.frames.map(({ width }) => width))).toEqual(new Set([160, 80]));
  await expect.poll(() => cameras.stalling.frames.length).toBeGreaterThan(0);
  frozen.setFrozen(true);
  noMain.setFrozen(true, "main");
  isStalled = true;
  await expect.poll(() => stalled.length).toBeGreaterThan(50);
  isStalled = false;

  await expect.poll(() => faultOf("garbage", "video-loss")).toMatch(/not valid H\.264/);
  await expect.poll(() => cameras.frozen.videoLoss()).toContain("raised");
  await expect.poll(() => faultOf("sub", "equipment")).toMatch(/sub-stream is down.*no stream at that path/);
  await expect.poll(() => faultOf("main", "equipment")).toMatch(/main stream is down/);
  frozen.setFrozen(false);
  noMain.setFrozen(false);
  await expect.poll(() => cameras.frozen.videoLoss().at(-1)).toBe("cleared");
  await expect.poll(() => faultOf("main", "equipment")).toBe("cleared");

  const streams = {
    "beside a failed main stream": cameras.main.frames.filter(({ sample }) => sample.isSubstream),
    "disarmed, at a low fps, beside a failed sub-stream": cameras.sub.frames,
    "through a stall": cameras.stalling.frames,
  };
  for (const [name, frames] of Object.entries(streams)) {
    const steps = frames.slice(1).map(({ sample }, index) => Math.round(sample.ptsMs - frames[index].sample.ptsMs));
    expect(new Set(steps).size, name).toBe(1);
    const offsets = frames.map(({ capturedAtMs, sample }) => capturedAtMs - sample.ptsMs);
    expect(Math.max(...offsets) - Math.min(...offsets), name).toBeLessThan(1000);
  }
  expect([cameras.main.videoLoss(), cameras.sub.videoLoss()]).toEqual([[], []]);
});
