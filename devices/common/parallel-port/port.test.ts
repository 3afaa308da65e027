import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "#testing/scratch";
import { QuickCam } from "../../quickcam/camera.ts";
import { SimulatedQuickCam } from "../../quickcam/simulator/camera.ts";
import { Gearbox } from "../simulator/gearbox.ts";
import { openIoSpace } from "./io-space.ts";
import { PortJobs } from "./jobs.ts";
import { portOn, ramps } from "./port.fixture.ts";

test.each([
  ["right", 0x0d],
  ["left", 0x0e],
])("a move to the %s is five pulses of its bit, 3 ms set and 3 ms clear", (direction, set) => {
  const { port, writes } = portOn({}, { hasMotor: true });
  port.move(direction);
  expect(writes).toEqual(
    [0, 6, 12, 18, 24].flatMap((atMs) => [
      [2, set, atMs],
      [2, 0x0c, atMs + 3],
    ]),
  );
});

test("with a motor fitted, the camera never touches its bits, and moves do not disturb the camera", () => {
  const gears = new Gearbox({ backlashDegrees: 0 });
  const hardware = { camera: new SimulatedQuickCam(ramps), stepper: { gears, degreesPerMove: 2 } };
  const { port, written } = portOn(hardware, { hasMotor: true });
  const camera = new QuickCam(port, { transfer: "auto", bits: 6 });
  const request = { brightness: 50, contrast: 50, offset: 50, window: { width: 120, height: 100 }, zoom: 4 };
  const before = camera.readFrame(request);
  expect(new Set(written(2))).toEqual(new Set([0x20, 0x08, 0x0c, 0x04, 0x2c, 0x24]));
  port.move("left");
  expect(gears.degrees).toBeCloseTo(-2);
  expect(camera.readFrame(request)).toEqual(before);
});

test("in a port file, the position is the I/O address", () => {
  const file = join(scratchFolder(), "port");
  writeFileSync(file, Buffer.alloc(0x400).fill(0x5a, 0x379, 0x37a));
  const io = openIoSpace(file);
  io.write(0x37a, 0x0e);
  expect(io.read(0x379)).toBe(0x5a);
  expect(() => io.read(0x800)).toThrow("holds no I/O ports");
  io.close();
  expect([...readFileSync(file).subarray(0x378, 0x37c)]).toEqual([0, 0x5a, 0x0e, 0]);
});

test("a missing device and a missing port each say what to do", () => {
  const device = join(scratchFolder(), "port");
  const jobs = new PortJobs({ device, base: 0x278, hasMotor: true });
  expect(() => jobs.prepareMotor()).toThrow(`Cannot open ${device}: there is no such device`);
  writeFileSync(device, Buffer.alloc(0x400, 0xff));
  expect(() => jobs.prepareMotor()).toThrow("There is no parallel port at 0x278. Enable it in the BIOS");
  jobs.close();
});
