import { expect, test } from "vitest";
import { siteSchema } from "#devices/config";
import { Condition } from "#proto/condition";
import { POOL_SOURCE } from "../monitors/services.ts";
import { isStillConfigured } from "./orphans.ts";

const buses = { hall: { port: "/dev/ttyUSB0" } };
const node = { driver: "rs485", bus: "hall", address: 1 };
const withDoor = { buses, cameras: { door: node } };
const withMotor = { buses, cameras: { door: { ...node, pan: { driver: "pelco-d", port: "/dev/ttyUSB1" } } } };

test.each([
  ["its camera", { kind: "tamper", source: "door", camera: "door" }, withDoor, {}],
  ["its motor", { kind: "pan-fault", source: "door", camera: "door" }, withMotor, withDoor],
  ["its bus's last camera", { kind: "bus-fault", source: "hall" }, withDoor, { buses }],
  ["its bus's last display", { kind: "bus-fault", source: "hall" }, { buses, displays: { lcd: node } }, { buses }],
  ["the need for a pool", { kind: "video-loss", source: POOL_SOURCE }, { thin: true }, {}],
  ["the archive", { kind: "storage", source: "archive" }, {}, { thin: true }],
])("a condition ends when %s leaves the file", (_, about, before, after) => {
  const isConfiguredIn = (keys: object) =>
    isStillConfigured(Condition.create(about), siteSchema.parse({ id: "lab", ...keys }));
  expect([isConfiguredIn(before), isConfiguredIn(after)]).toEqual([true, false]);
});
