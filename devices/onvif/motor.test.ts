import { expect, test } from "vitest";
import { silentLog } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { PtzHead } from "../common/simulator/ptz-head.ts";
import { siteSchema } from "../config.ts";
import { driver } from "./motor.ts";
import { simulateServices } from "./onvif.fixture.ts";

async function openHead(options = {}, pan = undefined) {
  const head = new PtzHead({ degreesPerSecond: 80, delayMs: 0, backlashDegrees: 0 });
  const device = await simulateServices({ head, ...options });
  const { gate: camera } = siteSchema.parse({ id: "s1", cameras: { gate: { ...device.config, pan } } }).cameras;
  const position = { atStart: { degrees: 0 }, save() {} };
  const motor = driver.open(camera.pan, { camera, position, onChange() {} }, { log: silentLog });
  cleanUpLater(motor.close);
  await expect.poll(motor.fault).toBe("");
  const untilStill = () => expect.poll(() => motor.isTurning() || head.isRunningAt(performance.now())).toBe(false);
  const sent = (operation) => device.requests.filter(({ name }) => name === operation);
  return { ...device, motor, untilStill, sent, aim: () => head.aimAt(performance.now()) };
}

test("a head pans, tilts and zooms by moves that each have a timeout and a Stop, and goes home", async () => {
  const { motor, untilStill, sent, aim } = await openHead({}, { driver: "onvif", homePreset: "1" });
  motor.turnTo(-20);
  motor.step("tilt", 1);
  motor.step("zoom", 1);
  await untilStill();
  const { panDegrees, tiltDegrees, zoom } = aim();
  expect([panDegrees, tiltDegrees, zoom - 1].map(Math.sign)).toEqual([-1, 1, 1]);
  expect(sent("ContinuousMove").map((move) => move.textAt("Timeout"))).toEqual(["PT1S", "PT1S", "PT1S"]);
  expect([sent("Stop").length, motor.isTiltedOrZoomed()]).toEqual([4, true]);

  motor.goHome();
  await expect.poll(aim).toEqual({ panDegrees: expect.closeTo(0), tiltDegrees: expect.closeTo(0), zoom: 1 });
  expect(sent("GotoPreset")).toHaveLength(1);
});

test.each([
  [["pan", "tilt"], { pan: true, tilt: true, zoom: false }, []],
  [["pan"], { pan: true, tilt: false, zoom: false }, []],
  [["zoom"], { pan: false, tilt: false, zoom: true }, ["GetNodes"]],
  [[], { pan: false, tilt: false, zoom: false }, []],
])("a camera that can %j is found to have %j, without %j", async (axes, found, lacks) => {
  expect((await openHead({ ptz: { axes }, lacks })).motor.axes()).toEqual(found);
});

test("a head that refuses Stop and its home position is stopped, and brought back, by other moves", async () => {
  const { motor, untilStill, sent } = await openHead({ lacks: ["Stop", "GotoHomePosition"] });
  motor.step("tilt", 1);
  await untilStill();
  motor.goHome();
  await untilStill();
  const speeds = sent("ContinuousMove").map((move) => move.find("Velocity", "PanTilt").attribute("y"));
  expect([speeds, motor.isTiltedOrZoomed()]).toEqual([["0", "0.5", "0", "-0.5", "0"], false]);
});

test("a refused move is a fault that lasts until the camera would take one", async () => {
  const { motor, habits, sent } = await openHead({ lacks: ["ContinuousMove"] });
  motor.turnTo(30);
  await expect.poll(() => sent("ContinuousMove").length).toBeGreaterThan(1);
  expect([motor.fault(), motor.degrees(), motor.isTurning()]).toEqual([
    expect.stringContaining("refused ContinuousMove"),
    0,
    false,
  ]);
  habits.lacks = [];
  await expect.poll(motor.fault).toBe("");
});

test("the file is checked for a head or a controller that has no ONVIF camera, and ptz turns the head off", () => {
  const plain = { driver: "mjpeg", url: "http://127.0.0.1/", pan: { driver: "onvif" } };
  const { error } = siteSchema.safeParse({
    id: "s1",
    cameras: { plain },
    controllers: { io: { driver: "onvif", camera: "plain" } },
  });
  expect(error.issues.map(({ path }) => path.join("."))).toEqual(["cameras.plain.pan.driver", "controllers.io.camera"]);
  const fixed = { driver: "onvif", url: "http://127.0.0.1/", ptz: false };
  expect(siteSchema.parse({ id: "s1", cameras: { fixed } }).cameras.fixed.pan).toBeUndefined();
});
