import { expect, test } from "vitest";
import { sizeOf } from "#lib/media/picture";
import { portOn, ramps } from "../common/parallel-port/port.fixture.ts";
import { QuickCam } from "./camera.ts";
import { Handshake, hasIdleCamera } from "./handshake.ts";
import { SimulatedQuickCam } from "./simulator/camera.ts";

const usual = { brightness: 50, contrast: 50, offset: 50, window: sizeOf("320x240"), zoom: 1 };
const small = { ...usual, size: sizeOf("80x60") };
const scene = ramps.render().pixels;

function plugIn(options = {}, portOptions = {}) {
  const device = new SimulatedQuickCam(ramps);
  const wire = portOn({ camera: device, ...portOptions });
  return { ...wire, device, camera: new QuickCam(wire.port, { transfer: "auto", bits: 6, ...options }) };
}

/** The largest difference from the scene, read from `left`, `top` on at every `scale`th pixel. */
function worstError({ width, pixels }, left, top, scale) {
  const truth = (at) => scene[(top + Math.floor(at / width) * scale) * 320 + left + (at % width) * scale];
  return pixels.reduce((worst, grey, at) => Math.max(worst, Math.abs(grey - truth(at))), 0);
}

const mean = ({ pixels }) => pixels.reduce((sum, grey) => sum + grey, 0) / pixels.length;

test("the start and the first frame, register by register", () => {
  const { camera, written, writes } = plugIn({ askVersion: true });
  camera.readFrame(small);
  expect(written(2).slice(0, 5)).toEqual([0x20, 0x0b, 0x0e, 0x06, 0x0e]);
  const [reset, release] = writes.filter(([register]) => register === 2).slice(1);
  expect(release[2] - reset[2]).toBeGreaterThanOrEqual(0.25);
  const bytes = written(0).filter((byte, at, all) => byte !== 33 || all[at - 1] !== 33);
  expect(bytes).toEqual([0x75, 23, 25, 192, 27, 0, 33, 11, 180, 13, 1, 15, 7, 17, 60, 19, 20, 7, 0x0b]);
  const byteMode = written(2).indexOf(0x2e);
  expect(written(2).slice(byteMode, byteMode + 5)).toEqual([0x2e, 0x26, 0x2e, 0x26, 0x2e]);
  expect(written(2).length - byteMode).toBe(3 + 2 * 20 * 60 + 3);
  expect(written(2).slice(-3)).toEqual([0x26, 0x06, 0x0e]);

  writes.length = 0;
  camera.readFrame({ ...small, brightness: 100 });
  expect(written(0)).toEqual([11, 254, 7, 0x0b]);
});

test.each([
  ["nybble", 4, 9],
  ["nybble", 6, 2],
  ["byte", 4, 9],
  ["byte", 6, 2],
])("%s mode at %d bits gives the scene at all three scales, frame after frame", (transfer, bits, tolerance) => {
  const { camera, device } = plugIn({ transfer, bits });
  for (const scale of [1, 2, 4]) {
    const picture = camera.readFrame({ ...usual, size: { width: 320 / scale, height: 240 / scale } });
    expect(picture.height).toBe(240 / scale);
    expect(320 / scale - picture.width).toBeLessThan(transfer === "byte" && bits === 4 ? 6 : 1);
    expect(worstError(picture, 2 * Math.floor((320 - picture.width * scale) / 4), 0, scale)).toBeLessThanOrEqual(
      tolerance,
    );
  }
  expect(device.framesSent).toBe(3);
});

test.each([
  ["240x180", 1, "240x180", 40, 30],
  ["200x140", 1, "200x140", 60, 50],
  ["160x120", 1, "160x120", 80, 60],
  ["120x100", 1, "120x100", 100, 70],
  ["320x240", 4, "80x60", 120, 90],
])("the window %s at zoom %d is the middle %s", (window, zoom, size, left, top) => {
  const picture = plugIn().camera.readFrame({ ...usual, window: sizeOf(window), zoom });
  expect(picture).toMatchObject(sizeOf(size));
  expect(worstError(picture, left, top, 1)).toBeLessThanOrEqual(2);
});

test("the levels act in the camera, and an offset of 50 returns to the calibrated one", () => {
  const { camera, device } = plugIn();
  const plain = camera.readFrame(small);
  expect(mean(camera.readFrame({ ...small, brightness: 30 }))).toBeLessThan(mean(plain) - 30);
  expect(mean(camera.readFrame({ ...small, offset: 60 }))).toBeGreaterThan(mean(plain) + 15);
  expect(new Set(camera.readFrame({ ...small, contrast: 0 }).pixels).size).toBe(1);
  expect(camera.readFrame(small)).toEqual(plain);
  expect(device.settings[31]).toBe(117);
});

test("the probe falls back to nybbles on a port that cannot read, unless byte mode is demanded", () => {
  expect(plugIn().camera.isByteMode).toBe(true);
  expect(plugIn({}, { isBidirectional: false }).camera.isByteMode).toBe(false);
  expect(() => plugIn({ transfer: "byte" }, { isBidirectional: false })).toThrow("not bidirectional");
});

test("a mute camera is given 5 s and then reset, and works again when it is plugged back", () => {
  const { camera, hardware, device, port, written } = plugIn();
  hardware.camera = undefined;
  expect(() => camera.readFrame(small)).toThrow("The QuickCam at 0x378 did not answer for 5 s");
  expect(Math.round(port.io.nowMs() / 1000)).toBe(5);
  expect(written(2).slice(-2)).toEqual([0x0b, 0x0e]);
  hardware.camera = device;
  expect(worstError(new QuickCam(port, { bits: 6 }).readFrame(small), 0, 0, 4)).toBeLessThanOrEqual(2);
});

test("a broken wire shows in the echo", () => {
  const { camera, port } = plugIn();
  const { read } = port.io;
  port.io.read = (address) => read(address) & ~0x10;
  expect(() => camera.readFrame(small)).toThrow("echoed 8 for 25. Check its cable");
});

test("only an idle camera is found: not an open plug, noise, or one that was left in mid-frame", () => {
  const { port } = plugIn();
  expect(hasIdleCamera(port)).toBe(true);
  expect(hasIdleCamera(portOn({}).port)).toBe(false);
  let reads = 0;
  expect(hasIdleCamera({ io: port.io, readStatus: () => (reads++ % 16) << 4 })).toBe(false);
  for (const byte of [7, 0]) new Handshake(port).send(byte);
  expect(hasIdleCamera(port)).toBe(false);
});

test("the simulator stalls a host that miscounts, and accepts Linux's end of frame", () => {
  const { camera, port, device } = plugIn();
  camera.readFrame({ ...small, zoom: 8 });
  const link = new Handshake(port);
  const readTransfers = (count) => {
    for (const byte of [7, 0x03]) link.send(byte);
    link.startByteMode();
    for (let transfer = 0; transfer < count; transfer++) link.readWords();
  };
  const exact = device.settings[17] * device.settings[19];
  expect(() => readTransfers(exact + 1)).toThrow("did not answer");
  readTransfers(exact);
  for (const control of [0x02, 0x06, 0x0e]) port.writeControl(control);
  link.reset();
  expect(() => readTransfers(exact)).not.toThrow();
});
