import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { outlineSchema } from "#lib/contracts/config/site";
import { panSchema, siteSchema } from "./config.ts";
import {
  cameraTypes,
  controllerTypes,
  degreesPerSecondOf,
  displayTypes,
  hasAbsoluteHome,
  motorTypes,
} from "./registry.ts";

test("every folder is a registered device type, and is named after its driver", () => {
  const folders = readdirSync(new URL(".", import.meta.url), { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && entry.name !== "common")
    .map(({ name }) => name);
  const drivers = [...cameraTypes, ...motorTypes, ...displayTypes, ...controllerTypes].map(
    ({ schema }) => schema.shape.driver.value,
  );
  expect(new Set(drivers)).toEqual(new Set(folders));
});

test.each([
  [{ driver: "pelco-d", port: "/dev/ttyUSB1", degreesPerSecond: 25, homePreset: 2 }, 25, true],
  [{ driver: "stepper", degreesPerMove: 0.6 }, 20, false],
])("a thin site's outline carries the motor %j to the tracker, but no camera's password", (pan, speed, isAbsolute) => {
  const door = { driver: "mjpeg", url: "http://192.0.2.1/", password: "hunter2", pan };
  const site = siteSchema.parse({ id: "s1", cameras: { door } });
  const sent = JSON.stringify(outlineSchema.parse(site));
  const received = panSchema.parse(outlineSchema.parse(JSON.parse(sent)).cameras.door.pan);
  expect(sent).not.toContain("hunter2");
  expect(received).toEqual(site.cameras.door.pan);
  expect([degreesPerSecondOf(received), hasAbsoluteHome(received)]).toEqual([speed, isAbsolute]);
});
