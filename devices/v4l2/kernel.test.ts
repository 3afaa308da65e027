// Runs only as root, on a kernel with its test camera loaded: see docs/guide/devices/v4l2.md.
import { execFileSync } from "node:child_process";
import { closeSync, existsSync, openSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decodeForViewing } from "#lib/media/decode";
import { startCameraSite } from "#testing/camera-site";
import { cleanUpLater } from "#testing/scratch";
import { listVideoNodes } from "./nodes.ts";

const VIVID = "/sys/devices/platform/vivid.0";
const DRIVER = "/sys/bus/platform/drivers/vivid";

const nodeOfVivid = () => listVideoNodes().find(({ socket, index }) => socket === VIVID && index === 0)?.path;
const control = (option) => execFileSync("v4l2-ctl", ["-d", nodeOfVivid(), option], { encoding: "utf8" });
const canRun = existsSync(VIVID) && process.getuid?.() === 0;

test.runIf(canRun).for([
  ["PAL", 576],
  ["NTSC", 480],
])("an analogue grabber is read in %s", { timeout: 600_000 }, async ([standard, height]) => {
  const wiring = { driver: "v4l2", device: VIVID, input: 1, standard, fps: 2 };
  const { cctv } = (await startCameraSite({ cctv: wiring })).cameras;
  await expect.poll(() => cctv.frames.length).toBeGreaterThan(2);
  expect(decodeForViewing(cctv.frames[0])).toMatchObject({ width: 720, height, isColour: true });
  expect(control("--get-standard")).toContain(standard);
});

test.runIf(canRun)(
  "a webcam is read in colour, takes settings, and is found again under another number",
  async () => {
    const device = nodeOfVivid();
    const { usb } = (await startCameraSite({ usb: { driver: "v4l2", device, input: 0, fps: 2 } })).cameras;
    await expect.poll(() => usb.frames.length).toBeGreaterThan(2);
    expect(decodeForViewing(usb.frames[0])).toMatchObject({ width: 640, height: 480, isColour: true });

    await usb.change({ brightness: 100, size: "320x180" });
    await expect.poll(() => usb.frames.at(-1).width).toBe(320);
    await expect.poll(() => control("--get-ctrl=brightness"), { interval: 1000 }).toContain("255");
    expect(usb.frames.at(-1).adjustments).toBeUndefined();

    // While the old node is open, its number stays taken.
    const held = openSync(device, "r");
    cleanUpLater(() => closeSync(held));
    writeFileSync(`${DRIVER}/unbind`, "vivid.0");
    await expect.poll(usb.fault).toMatch(/unplugged/);
    await expect.poll(() => usb.videoLoss().at(-1)).toBe("raised");
    writeFileSync(`${DRIVER}/bind`, "vivid.0");
    await expect.poll(() => usb.videoLoss().at(-1)).toBe("cleared");
    expect(nodeOfVivid()).not.toBe(device);
    expect(control("--get-ctrl=brightness")).toContain("255");
  },
  600_000,
);
