import { expect, test } from "vitest";
import { stringify } from "yaml";
import { hideSecrets } from "#lib/platform/secrets";
import { describeSite } from "#lib/site/describe";
import { parseConfig } from "./load-config.ts";

const rtu = { driver: "modbus", port: "tcp://192.0.2.20:502" };
const ups = { driver: "snmp", address: "192.0.2.21", community: "hunter2" };
const hall = { driver: "mjpeg", url: "http://192.0.2.1/" };
const load = (keys: object) =>
  parseConfig(stringify({ site: { id: "s1", cameras: { hall }, controllers: { rtu, ups }, ...keys } }), "vigia.yaml")
    .site;
const input = (keys: object) => ({ inputs: { x: { controller: "rtu", ...keys } } });
const oid = "1.3.6.1.2.1.33.1.2.4.0";

test("contacts are told from readings, and the centre learns neither addresses nor secrets", () => {
  const site = load({
    inputs: {
      door: { controller: "rtu", discrete: 2 },
      mains: { controller: "ups", oid, kind: "power" },
      count: { controller: "rtu", register: 3 },
      battery: { controller: "ups", oid, unit: "%", kind: "power", below: 30 },
    },
  });
  const { signals } = describeSite(site);
  expect(signals.inputs.map(({ isContact }) => isContact)).toEqual([true, true, false, false]);
  expect(JSON.stringify(signals)).not.toContain(oid);
  expect(JSON.stringify(site, hideSecrets)).not.toContain("hunter2");
  expect(site.controllers.ups.address).toBe("192.0.2.21:161");
  expect(describeSite(load({ controllers: {} })).signals).toBeUndefined();
});

test.each([
  [input({ controller: "rtv", discrete: 1 }), /inputs\.x\.controller: there is no controller "rtv".*"rtu"/],
  [input({ controller: "constructor", discrete: 1 }), /there is no controller/],
  [input({}), /inputs\.x: needs exactly one of: discrete, coil/],
  [input({ discrete: 1, register: 1 }), /needs exactly one of/],
  [input({ oid }), /inputs\.x\.oid: is for another type of controller/],
  [input({ controller: "ups", oid: "upsBatteryStatus.0" }), /must be an OID in numbers/],
  [input({ register: 70_000 }), /register: must be at most 65535/],
  [input({ register: 65_535, type: "float32" }), /past the last register/],
  [input({ register: 1, bit: 16 }), /a uint16 has no bit 16/],
  [input({ discrete: 1, kind: "door", above: 3 }), /above: is for a reading/],
  [input({ discrete: 1, alarmWhen: 2 }), /must be 0 or 1/],
  [input({ register: 1, above: 3 }), /raises no alarm without "kind"/],
  [input({ register: 1, kind: "power", above: 3, below: 5 }), /must be less than "above"/],
  [input({ discrete: 1, kind: "door", cameras: ["hal"] }), /there is no camera "hal".*"hall"/],
  [{ inputs: { hall: { controller: "rtu", discrete: 1, kind: "intrusion" } } }, /Rename the input/],
  [{ outputs: { a: { controller: "rtu", coil: 1 }, b: { controller: "rtu", coil: 1 } } }, /"a" is the same relay/],
  [{ outputs: { a: { controller: "rtu", coil: 1, onAlarms: ["dor"] } } }, /Did you mean "door"/],
  [{ controllers: { a: rtu, b: rtu } }, /b\.address: "a" has it on this port/],
  [{ controllers: { a: rtu, b: { ...rtu, address: 2, baud: 19_200 } } }, /b\.baud: differs from that of "a"/],
  [{ controllers: { a: { ...rtu, port: "/dev/ttyUSB0", address: 0 } } }, /from 1 to 247/],
  [{ controllers: { rtu }, buses: { line: { port: rtu.port } } }, /is in use by "line"/],
  [{ controllers: { a: { driver: "snmp", address: "192.0.2.1" } } }, /needs either "community"/],
  [{ controllers: { a: { driver: "modbs" } }, ...input({ controller: "a", coil: 1 }) }, /Did you mean "modbus"/],
  [{ inputs: { x: null } }, /inputs\.x: is empty/],
])("a mistake is named: %#", (keys, message) => {
  expect(() => load(keys)).toThrow(message);
});
