// Checks the simulator against the onvif package, so that it and Vigia's client cannot share a misreading.
import { promisify } from "node:util";
import { Cam } from "onvif";
import { expect, test } from "vitest";
import { loginBy, PROFILES, simulateServices } from "../onvif.fixture.ts";

async function connect(options, password = "secret") {
  const camera = await simulateServices({ login: loginBy("ws-security", "secret"), ...options });
  const { hostname, port } = new URL(camera.url);
  const cam = new Cam({ hostname, port, username: "admin", password, autoconnect: false });
  const call = (method, ...args) => promisify(cam[method]).call(cam, ...args);
  await call("connect");
  return { ...camera, cam, call };
}

test.each([
  { media: "1", clockOffsetSeconds: -86_400 },
  { media: "both", login: loginBy("digest", "secret") },
])("another client reads the profiles and streams of a camera with %j", async (options) => {
  const { cam, call } = await connect(options);
  expect(cam.media2Support ?? false).toBe(options.media === "both");
  expect(cam.profiles.map((profile) => profile.videoEncoderConfiguration.resolution.width)).toEqual([1920, 640]);
  expect(await call("getStreamUri", { protocol: "RTSP", profileToken: "main" })).toMatchObject({
    uri: PROFILES[0].url,
  });
});

test("another client is refused with a wrong password", async () => {
  await expect(connect({}, "wrong")).rejects.toThrow(/authorized/i);
});

test("another client moves the head until a timeout, and sends it home", async () => {
  const { call, head } = await connect({});
  const aim = () => head.aimAt(performance.now());
  await call("continuousMove", { x: 0.25, y: -0.25, zoom: 0, timeout: 1000 });
  await expect.poll(aim).toEqual({ panDegrees: expect.closeTo(19.5), tiltDegrees: expect.closeTo(-20), zoom: 1 });
  await call("gotoHomePosition", {});
  await expect.poll(() => aim().tiltDegrees).toBeCloseTo(0);
});

test("another client pulls the event of a relay", async () => {
  const { call, terminals } = await connect({});
  await call("createPullPointSubscription");
  await call("pullMessages", { messageLimit: 10 });
  terminals.set("relay", "relay-1", true);
  const { notificationMessage } = await call("pullMessages", { messageLimit: 10 });
  expect(notificationMessage.topic._).toBe("tns1:Device/Trigger/Relay");
  expect(notificationMessage.message.message.data.simpleItem.$).toEqual({ Name: "LogicalState", Value: "active" });
});
