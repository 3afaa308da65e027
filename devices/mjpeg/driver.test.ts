import { once } from "node:events";
import { createServer } from "node:net";
import { expect, test } from "vitest";
import { encodeJpeg } from "#lib/media/encode";
import { readJpegHeader } from "#lib/media/jpeg/header";
import { startCameraSite } from "#testing/camera-site";
import { meanDifference, roomPicture } from "#testing/pictures";
import { freePort } from "#testing/ports";
import { cleanUpLater } from "#testing/scratch";
import { startMjpegCamera } from "./simulator/camera.ts";
import { partFor, QUIRKS } from "./simulator/quirks.ts";

const room = roomPicture(160, 120);
const jpeg = encodeJpeg(room);
const credentials = { username: "admin", password: "sênha:@/ 100%" };
const STREAM_HEAD = "HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame\r\n\r\n";

async function simulate(options = {}) {
  const camera = await startMjpegCamera({ scene: { render: () => room }, ...options });
  cleanUpLater(camera.stop);
  return camera;
}

/** A camera at the level of bytes. */
async function serve(answer) {
  const server = createServer((socket) => {
    socket.on("error", () => {}).once("data", (request) => answer(socket, String(request)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close());
  return `http://127.0.0.1:${server.address().port}/`;
}

const siteOf = (wirings) =>
  startCameraSite(
    Object.fromEntries(
      Object.entries(wirings).map(([id, wiring]) => [id, { driver: "mjpeg", freezeSeconds: 0, ...wiring }]),
    ),
  );

async function expectPictures(cameras) {
  for (const [id, camera] of Object.entries(cameras)) {
    await expect.poll(() => camera.frames.length, { message: id }).toBeGreaterThan(2);
    expect(meanDifference(await camera.greys(), room.pixels), id).toBeLessThan(4);
  }
}

test("streams and single JPEGs are read, behind Basic and Digest, with the password as a key or in the URL", async () => {
  const basic = await simulate({ login: { scheme: "basic", ...credentials } });
  const digest = await simulate({ login: { scheme: "digest", ...credentials } });
  const { cameras } = await siteOf({
    open: { url: (await simulate()).url },
    basic: { url: basic.url, ...credentials },
    digest: { url: `${digest.url}?channel=1`, ...credentials },
    inUrl: { url: digest.url.replace("//", `//admin:${encodeURIComponent(credentials.password)}@`) },
    snapshot: { url: digest.snapshotUrl, ...credentials },
  });
  await expectPictures(cameras);
  expect(jpeg.equals(cameras.open.frames[0].data)).toBe(true);
});

test("cameras that violate JPEG, multipart or HTTP give pictures like any other", async () => {
  const streamAfter = (head) => (socket) => socket.write(Buffer.concat([Buffer.from(head), partFor(jpeg, [])]));
  const endingAfter = (head) => (socket) => socket.end(Buffer.concat([Buffer.from(head), jpeg]));
  const wirings = {
    bareLineFeeds: { url: await serve(endingAfter("HTTP/1.0 200 OK\nContent-Type: image/jpeg\n\n")) },
    noType: { url: await serve(endingAfter("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n")) },
    redirected: {
      url: await serve((socket, request) =>
        request.startsWith("GET /video")
          ? endingAfter(STREAM_HEAD)(socket)
          : socket.end("HTTP/1.0 302 Found\r\nLocation: /video\r\n\r\n"),
      ),
    },
    resetting: { url: await serve((socket) => streamAfter(STREAM_HEAD)(socket) && socket.end()) },
  };
  for (const quirk of QUIRKS) wirings[quirk] = { url: (await simulate({ isColour: true, quirks: [quirk] })).url };
  await expectPictures((await siteOf(wirings)).cameras);
});

test("each way of failing names its cause, and never the password", async () => {
  const locked = await simulate({ login: { scheme: "digest", ...credentials } });
  const answering = (text) => serve((socket) => socket.end(text));
  const cases = {
    off: [`http://admin:hunter2@127.0.0.1:${await freePort()}/hunter2`, /refused the connection/],
    wrong: [locked.url.replace("//", "//admin:hunter2@"), /refused the user name or password/],
    none: [`${locked.url}?pwd=hunter2`, /wants a user name and password/],
    path: [await answering("HTTP/1.0 404 Not Found\r\n\r\n"), /nothing at that path/],
    page: [await answering("HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n<html>"), /text\/html with no usable/],
    other: [await answering("SSH-2.0-dropbear\r\n"), /does not speak HTTP/],
    circle: [await answering("HTTP/1.0 302 Found\r\nLocation: /\r\n\r\n"), /in a circle/],
    away: [await answering("HTTP/1.0 302 Found\r\nLocation: http://127.0.0.2:1/\r\n\r\n"), /redirects to http/],
  };
  const { cameras } = await siteOf(Object.fromEntries(Object.entries(cases).map(([id, [url]]) => [id, { url }])));
  for (const [id, [, cause]] of Object.entries(cases)) {
    await expect.poll(cameras[id].fault, { message: id }).toMatch(cause);
    expect(await cameras[id].fault()).not.toContain("hunter2");
  }
});

test("a frame without end and an enormous picture are counted, and a neighbour carries on", async () => {
  const { frame } = readJpegHeader(jpeg);
  const enormous = Buffer.from(jpeg).fill(0xfe, frame.start + 5, frame.start + 9);
  const endless = Buffer.concat([jpeg.subarray(0, -2), Buffer.alloc(20 * 2 ** 20, 0x11)]);
  const thenSound = (bad) => (socket) => socket.end(Buffer.concat([Buffer.from(STREAM_HEAD), bad, jpeg]));
  const { cameras } = await siteOf({
    endless: { url: await serve(thenSound(endless)) },
    enormous: { url: await serve(thenSound(enormous)) },
    neighbour: { url: (await simulate()).url },
  });
  await expectPictures(cameras);
  expect(await cameras.endless.dropped("too-large")).toBeGreaterThan(0);
  expect(await cameras.enormous.dropped("malformed")).toBeGreaterThan(0);
});

test("a stream that stays connected but stops sending raises video loss, and is reconnected to", async () => {
  let isRepaired = false;
  const url = await serve((socket) => {
    socket.write(STREAM_HEAD);
    // Only a connection that is made after the repair ever gets a picture.
    if (!isRepaired) return;
    const timer = setInterval(() => socket.write(partFor(jpeg, [])), 200);
    socket.on("close", () => clearInterval(timer));
  });
  const { cameras, conditions } = await siteOf({ door: { url } });
  await expect.poll(cameras.door.videoLoss).toEqual(["raised"]);
  expect(conditions[0].text).toMatch(/No picture for 10 s/);
  isRepaired = true;
  await expect.poll(cameras.door.videoLoss).toEqual(["raised", "cleared"]);
});

test("picture settings apply while the camera runs", async () => {
  const { door } = (await siteOf({ door: { url: (await simulate()).url } })).cameras;
  await door.change({ flip: "both" });
  await expect.poll(async () => meanDifference(await door.greys(), room.pixels.toReversed())).toBeLessThan(4);
});
