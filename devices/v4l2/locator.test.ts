import { mkdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "#testing/scratch";
import { DeviceLocator } from "./locator.ts";
import { listVideoNodes, stableNameOf } from "./nodes.ts";

const DOOR = { socket: "1-1", name: "HD Webcam", serial: "A1" };
const YARD = { socket: "1-2", name: "HD Webcam", serial: "B2" };

/** The parts of /sys and /dev that Linux and udev make for USB cameras. */
function fakeMachine() {
  const root = realpathSync(scratchFolder());
  const at = (...parts) => join(root, ...parts);
  /** Each camera gets the number of its place in the list; a gap is an unused number. */
  function plug(...cameras) {
    for (const folder of ["sys", "dev"]) rmSync(at(folder), { recursive: true, force: true });
    for (const folder of ["by-id", "by-path"]) mkdirSync(at("dev/v4l", folder), { recursive: true });
    for (const [number, camera] of cameras.entries()) {
      if (!camera) continue;
      const [node, usb] = [at(`sys/class/video4linux/video${number}`), at("sys/devices", camera.socket)];
      for (const folder of [node, join(usb, "1.0")]) mkdirSync(folder, { recursive: true });
      symlinkSync(join(usb, "1.0"), join(node, "device"));
      writeFileSync(join(usb, "serial"), `${camera.serial}\n`);
      writeFileSync(join(node, "name"), `${camera.name}\n`);
      writeFileSync(join(node, "index"), "0\n");
      writeFileSync(at(`dev/video${number}`), "");
      for (const link of [`by-id/usb-${camera.serial}`, `by-path/usb-${camera.socket}`]) {
        rmSync(at("dev/v4l", link), { force: true });
        symlinkSync(`../../video${number}`, at("dev/v4l", link));
      }
    }
  }
  const scan = () => listVideoNodes(root).map((node, _, all) => stableNameOf(node, all, root));
  return { root, at, plug, scan };
}

test.each([
  ["with serial numbers", DOOR, YARD, "by-id"],
  ["without", { ...DOOR, serial: "" }, { ...YARD, serial: "" }, "by-path"],
])("two cameras %s that swap numbers at boot keep the identities that a scan gave", (_, door, yard, kind) => {
  const { root, at, plug, scan } = fakeMachine();
  plug(door, yard);
  const names = scan();
  expect(names[0]).toContain(kind);
  plug(yard, door);
  expect(names.map((name) => new DeviceLocator(root).locate(name))).toEqual([at("dev/video1"), at("dev/video0")]);
});

test("a camera that is named by its number is followed to another, and its old number fools nobody", () => {
  const { root, at, plug } = fakeMachine();
  const identities = new DeviceLocator(root);
  const locate = (number) => identities.locate(at(`dev/video${number}`));
  plug(DOOR, YARD);
  expect([locate(0), locate(1)]).toEqual([at("dev/video0"), at("dev/video1")]);

  plug(YARD);
  expect(() => locate(0)).toThrow(/HD Webcam, which was .*video0, is unplugged/);
  plug(YARD, undefined, { ...DOOR, socket: "2-4" });
  expect([locate(0), locate(1)]).toEqual([at("dev/video2"), at("dev/video0")]);
});

test("a device that is not there is named", () => {
  const { root, at } = fakeMachine();
  expect(() => new DeviceLocator(root).locate(at("dev/video7"))).toThrow(/There is no .*video7.*vigia scan/);
});
