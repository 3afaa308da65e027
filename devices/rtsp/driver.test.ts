import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeForViewing } from "#lib/media/decode";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { startCameraSite } from "#testing/camera-site";
import { meanDifference, roomPicture } from "#testing/pictures";
import { freePort } from "#testing/ports";
import { cleanUpLater } from "#testing/scratch";
import { startRtspCamera } from "./simulator/camera.ts";

const credentials = { username: "admin", password: "hunter2 '@:/?#%+" };

async function startGStreamer() {
  const script = join(import.meta.dirname, "gstreamer-server.fixture.py");
  const server = spawn(...withParentDeathSignal("/usr/bin/python3", [script, ...Object.values(credentials)]));
  cleanUpLater(() => server.kill("SIGKILL"));
  const failed = once(server, "close").then(() => [undefined]);
  const [port] = await Promise.race([once(server.stdout, "data"), failed]);
  if (!port) throw new Error("GStreamer's RTSP server did not start. Run: npm run setup -- --tests");
  return `rtsp://127.0.0.1:${Number(port)}`;
}

function commandLinesOfOwnFfmpegs() {
  const children = readdirSync("/proc/self/task").flatMap(
    (task) => readFileSync(`/proc/self/task/${task}/children`, "utf8").match(/\d+/g) ?? [],
  );
  return children.map((pid) => readFileSync(`/proc/${pid}/cmdline`, "utf8")).filter((line) => line.includes("ffmpeg"));
}

test.runIf(process.platform === "linux")("GStreamer's server is read in colour, in H.264 and JPEG", async () => {
  const origin = await startGStreamer();
  const { cameras } = await startCameraSite({
    tcp: { driver: "rtsp", url: `${origin}/h264`, ...credentials },
    udp: { driver: "rtsp", url: `${origin}/h264`, transport: "udp", ...credentials },
    jpeg: { driver: "rtsp", url: `${origin}/jpeg`, ...credentials },
  });
  for (const [id, { frames }] of Object.entries(cameras)) {
    await expect.poll(() => frames.length, { message: id }).toBeGreaterThan(5);
    const { width, height, pixels } = decodeForViewing(frames.at(-1));
    expect([width, height]).toEqual([320, 240]);
    // GStreamer puts television's narrower levels into its JPEGs, and those are passed on as they are.
    const red = id === "jpeg" ? Uint8Array.of(238, 14, 14) : Uint8Array.of(255, 0, 0);
    expect(meanDifference(pixels.subarray(0, 3), red), id).toBeLessThan(15);
  }
  const commandLines = commandLinesOfOwnFfmpegs();
  expect(commandLines).toHaveLength(3);
  expect(commandLines.join()).not.toContain("hunter2");

  await cameras.tcp.change({ size: "160x120" });
  await expect.poll(() => cameras.tcp.frames.at(-1).width).toBe(160);
});

test.runIf(process.platform === "linux")("each way of failing names its cause, and never the password", async () => {
  const origin = await startGStreamer();
  const { cameras } = await startCameraSite({
    wrong: { driver: "rtsp", url: `${origin}/h264`.replace("//", "//admin:hunter2@") },
    path: { driver: "rtsp", url: `${origin}/hunter2`, ...credentials },
    off: { driver: "rtsp", url: `rtsp://127.0.0.1:${await freePort()}/?password=hunter2` },
  });
  const causes = { wrong: /refused the user name/, path: /no stream at that path/, off: /refused the connection/ };
  for (const [id, cause] of Object.entries(causes)) {
    await expect.poll(cameras[id].fault, { message: id }).toMatch(cause);
    expect(await cameras[id].fault()).not.toContain("hunter2");
  }
});

test("a stream that stays connected but stops sending raises video loss, which clears when it goes on", async () => {
  const room = roomPicture(160, 120);
  const camera = await startRtspCamera({ scene: { render: () => room }, login: { scheme: "basic", ...credentials } });
  cleanUpLater(camera.stop);
  const { yard } = (await startCameraSite({ yard: { driver: "rtsp", url: camera.url, ...credentials } })).cameras;
  await expect.poll(async () => meanDifference(await yard.greys(), room.pixels)).toBeLessThan(5);

  camera.setFrozen(true);
  await expect.poll(() => yard.videoLoss().at(-1)).toBe("raised");
  camera.setFrozen(false);
  await expect.poll(() => yard.videoLoss().at(-1)).toBe("cleared");
});
