import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { describeDevice, frames, motorCommands, motorState } from "#lib/contracts/subjects/devices";
import { openSite } from "#lib/site/site";
import { start } from "#services/bus-gateway/main";
import { startVigia, vigia } from "#testing/cli";
import { startRig } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { ramps } from "../common/parallel-port/port.fixture.ts";
import { Gearbox } from "../common/simulator/gearbox.ts";
import { SimulatedQuickCam } from "./simulator/camera.ts";
import { servePort } from "./simulator/pipes.ts";
import { SimulatedPort } from "./simulator/port.ts";

const address = { site: "s1", key: "old" };

test("a QuickCam that was left in mid-frame is found, obeys its settings, shares its port, and outlives an outage", async () => {
  const device = join(scratchFolder(), "port");
  const gears = new Gearbox({ backlashDegrees: 0 });
  const camera = new SimulatedQuickCam(ramps);
  const port = new SimulatedPort({ base: 0x278, camera, stepper: { gears, degreesPerMove: 1.2 } });
  for (const byte of [7, 0])
    for (const [at, value] of [
      [0x278, byte],
      [0x27a, 4],
      [0x27a, 12],
    ])
      port.write(at, value, 0);
  const unplug = await servePort(port, device);
  cleanUpLater(unplug);

  const old = { driver: "quickcam", device, size: "80x60", fps: 2, pan: { driver: "stepper", leftLimitDegrees: 20 } };
  const rig = await startRig({ site: { id: "s1", cameras: { old } } });
  let [frame, motor] = [];
  rig.bus.subscribe(frames, address, (each) => (frame = each));
  rig.bus.subscribe(motorState, address, (each) => (motor = each));
  const gateway = await rig.run("bus-gateway", start);
  await expect.poll(() => frame).toMatchObject({ width: 80, height: 60, adjustments: undefined });

  rig.bus.publish(motorCommands, address, { id: 1, turnToDegrees: -45 });
  await expect.poll(() => motor).toMatchObject({ commandId: 1, isTurning: false, fault: "" });
  expect(gears.degrees).toBeCloseTo(-19.2);

  let site;
  await rig.run("uplink", async (service) => void (site = await openSite(service)));
  await site.settings.patchCamera("old", { brightness: 0, zoom: 2, size: "64x48" });
  await expect.poll(() => camera.settings).toMatchObject({ 11: 1, 13: 61, 15: 47 });
  await expect.poll(() => frame.adjustments).toMatchObject({ width: 64, zoom: 0, brightness: 0 });

  await unplug();
  await expect.poll(async () => (await rig.bus.request(describeDevice, address, {})).fault).toContain(device);
  const { sequence } = frame;
  cleanUpLater(await servePort(port, device));
  await expect.poll(() => frame.sequence).toBeGreaterThan(sequence + 1);

  await gateway.stop();
  expect(gears.degrees).toBeCloseTo(0);
});

test("vigia scan finds what vigia simulate offers", async () => {
  const device = join(scratchFolder(), "port");
  await startVigia(["simulate", "quickcam", "--device", device, "--base", "0x3bc"]).printed(/driver: quickcam/);
  const { stdout, status } = await vigia(["scan", "--only", "quickcam", "--io-ports", device]);
  expect(status).toBe(0);
  expect(stdout).toContain("base: 0x3bc");
  expect(parse(stdout)).toEqual({ cameras: { "quickcam-3bc": { driver: "quickcam", base: 0x3bc, device } } });
});
