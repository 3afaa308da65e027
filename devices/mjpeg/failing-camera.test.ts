import { beforeAll, expect, test } from "vitest";
import { encodeJpeg } from "#lib/media/encode";
import { start as startDetector } from "#services/detector/main";
import { startCameraSite } from "#testing/camera-site";
import { roomWithIntruder } from "#testing/intruder";
import { roomPicture } from "#testing/pictures";
import { serveBytes, snapshotOf } from "./camera.fixture.ts";
import { partFor } from "./simulator/quirks.ts";

const refusing = (status) => (socket) => socket.write(`HTTP/1.1 ${status} No\r\nContent-Length: 0\r\n\r\n`);
const pictures = [0, 1, 2, 3, 4, 5, 6].map((index) => encodeJpeg(roomPicture(80, 60, index * 200)));
const failures = {
  error: refusing(500),
  tooMany: refusing(429),
  missing: refusing(404),
  unauthorised: refusing(401),
  empty: refusing(200),
  reset: (socket) => socket.resetAndDestroy(),
  cut: (socket) => socket.end(snapshotOf(pictures[0]).subarray(0, -200)),
  hung: () => {},
};

const visitor = roomWithIntruder({ width: 160, height: 120 });
const frozen = { isFrozen: true, connections: 0 };
let site;

/** Gives a picture to one request in `every`, and fails the others. */
function failing(fail, every = 2, shoot = (count) => pictures[count % pictures.length]) {
  let requests = 0;
  return (socket) => (++requests % every ? fail(socket) : socket.write(snapshotOf(shoot(requests / every))));
}

const streaming = (shoot) => (socket) => {
  socket.write("HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame\r\n\r\n");
  const timer = setInterval(() => socket.write(partFor(shoot(), [])), 200);
  socket.on("close", () => clearInterval(timer));
};
const renewedEvery = (ms) => pictures[Math.floor(performance.now() / ms) % pictures.length];
const textOf = (id) => site.conditions.find(({ camera, kind }) => camera === id && kind === "video-loss")?.text;

beforeAll(async () => {
  const answers = {
    ...Object.fromEntries(Object.entries(failures).map(([id, fail]) => [id, failing(fail)])),
    busy: failing(refusing(503), 2, () => encodeJpeg(visitor.scene.render(performance.now()))),
    collapsed: failing(refusing(503), 9),
    renewing: streaming(() => renewedEvery(3000)),
    frozen: (socket) => {
      // Each connection has another stale picture.
      const stale = pictures[frozen.connections++ % pictures.length];
      streaming(() => (frozen.isFrozen ? stale : renewedEvery(200)))(socket);
    },
  };
  const cameras = {};
  for (const [id, answer] of Object.entries(answers)) cameras[id] = { driver: "mjpeg", url: await serveBytes(answer) };
  site = await startCameraSite(cameras);
  await site.run("detector", startDetector);
});

test("a snapshot camera that answers 503 to every second request still alarms on a visit", async () => {
  await expect.poll(() => site.cameras.busy.frames.length).toBeGreaterThan(15);
  visitor.enter();
  await expect
    .poll(() => site.conditions.some(({ camera, kind }) => camera === "busy" && kind === "intrusion"))
    .toBe(true);
  expect(await site.cameras.busy.dropped("request-failed")).toBeGreaterThan(10);
});

test("a frozen picture is one video loss, with reconnections, until it changes again", async () => {
  await expect.poll(() => textOf("frozen")).toMatch(/picture is frozen/);
  const { connections } = frozen;
  expect(connections).toBeGreaterThan(1);
  await expect.poll(() => frozen.connections).toBeGreaterThan(connections);
  frozen.isFrozen = false;
  await expect.poll(site.cameras.frozen.videoLoss).toEqual(["raised", "cleared"]);
});

test("a rate too low to see a visit is a video loss; one failure in two, or a new picture every 3 s, is none", async () => {
  await expect.poll(() => textOf("collapsed")).toMatch(/^Too few pictures.*HTTP 503/);
  const before = site.cameras.collapsed.frames.length;
  await expect.poll(() => site.cameras.collapsed.frames.length).toBeGreaterThan(before + 1);
  expect(site.cameras.collapsed.videoLoss()).toEqual(["raised"]);
  for (const id of [...Object.keys(failures), "busy", "renewing"]) {
    expect(site.cameras[id].videoLoss(), id).toEqual([]);
    expect(site.cameras[id].frames.length, id).toBeGreaterThan(before * 1.5);
  }
});
