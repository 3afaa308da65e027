import { expect, test } from "vitest";
import { siteSchema } from "./config.ts";

const stream = (pan) => ({ driver: "mjpeg", url: "http://127.0.0.1/", pan });
const head = (keys) => stream({ driver: "pelco-d", port: "/dev/ttyUSB1", ...keys });
const quickcam = (keys) => ({ driver: "quickcam", ...keys });
const stepper = { driver: "stepper" };

function mistakesIn(a, b, buses = {}) {
  const issues = siteSchema.safeParse({ id: "s", buses, cameras: { a, ...(b && { b }) } }).error?.issues ?? [];
  return issues.map(({ path }) => path.slice(1).join("."));
}

test.each([
  ["two heads on a line", head(), head({ address: 2 }), []],
  ["one head for two cameras", head(), head(), ["b.pan.address"]],
  ["two rates on a line", head(), head({ address: 2, baud: 9600 }), ["b.pan.baud"]],
  ["a QuickCam with its stepper", quickcam({ pan: stepper }), undefined, []],
  ["two QuickCams with addresses", quickcam({ base: 0x378, pan: stepper }), quickcam({ base: 0x278 }), []],
  ["two QuickCams that would find the same port", quickcam(), quickcam({ base: 0x278 }), ["a.base"]],
  ["two steppers on a port", stream(stepper), stream(stepper), ["b.pan.base"]],
  ["a stepper on another camera's port", quickcam({ base: 0x378 }), stream(stepper), ["b.pan.base"]],
  ["an address among the machine's own chips", quickcam({ base: 0x70 }), undefined, ["a.base"]],
  ["0x378 typed without its 0x", quickcam({ base: 378 }), undefined, ["a.base"]],
])("%s", (_, a, b, mistakes) => {
  expect(mistakesIn(a, b)).toEqual(mistakes);
});

test("a head may not sit on a camera bus", () => {
  expect(mistakesIn(head(), undefined, { hall: { port: "/dev/ttyUSB1" } })).toEqual(["a.pan.port"]);
});
