import { spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { openControllers } from "#testing/controller";
import { freePort } from "#testing/ports";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { snmpManager } from "#testing/snmp";
import { until } from "#testing/until";
import { numberIn } from "./manager.ts";
import { oidOf, startUps } from "./simulator/ups.ts";

const BASE = "1.3.6.1.4.1.32473.9";
const v3 = { user: "vigia", authPassword: "signing-phrase", privPassword: "secret-phrase" };

/** Net-SNMP's agent. Each start has a new SNMPv3 engine, as a replaced card does. */
function startSnmpd(address: string, charge: number) {
  const folder = scratchFolder();
  const settings = [
    "rwcommunity site 127.0.0.1",
    `createUser vigia SHA-256 ${v3.authPassword} AES ${v3.privPassword}`,
    `createUser signer SHA ${v3.authPassword}`,
    "rwuser vigia priv",
    "rwuser signer auth",
    `override .${BASE}.1.0 integer ${charge}`,
    `override .${BASE}.2.0 octet_str "-53,5 V"`,
    `override .${BASE}.3.0 octet_str "normal"`,
    `override -rw .${BASE}.4.0 integer 2`,
  ];
  writeFileSync(join(folder, "settings"), `${settings.join("\n")}\n`);
  const flags = ["-f", "-r", "-C", "-c", join(folder, "settings"), "-I", "-smux", `udp:${address}`];
  const child = spawn(...withParentDeathSignal("snmpd", flags), {
    env: { ...process.env, PATH: `${process.env.PATH}:/usr/sbin`, MIBS: "", SNMP_PERSISTENT_DIR: folder },
    stdio: "ignore",
  });
  const ended = new Promise((resolve) => child.once("close", resolve));
  const stop = () => child.kill("SIGKILL") && ended;
  cleanUpLater(stop);
  return stop;
}

const at = (number: number, more = {}) => ({ controller: "ups", oid: `.${BASE}.${number}.0`, ...more });

let address: string;
beforeAll(async () => {
  address = `127.0.0.1:${await freePort()}`;
  startSnmpd(address, 87);
  const { values } = await openControllers({
    controllers: { ups: { driver: "snmp", address, community: "site", timeoutMs: 300 } },
    inputs: { charge: at(1) },
  });
  await until("snmpd answers", () => values.charge);
});

test.each([
  ["v2c", { community: "site" }],
  ["v3", v3],
  ["v3 with no encryption", { user: "signer", authProtocol: "SHA", authPassword: v3.authPassword }],
])("snmpd is read and written over %s, and a wrong OID is named", async (_, login) => {
  const { values, controllers } = await openControllers({
    controllers: { ups: { driver: "snmp", address, ...login } },
    inputs: { charge: at(1), volts: at(2), word: at(3), wrong: at(99) },
    outputs: { outlet: at(4, { onValue: 1, offValue: 2 }), fixed: at(1) },
  });
  await expect
    .poll(() => values)
    .toEqual({
      ...{ charge: 87, volts: -53.5, outlet: false, fixed: false },
      word: { fault: expect.stringContaining(`no number in OID ${BASE}.3.0`) },
      wrong: { fault: expect.stringContaining(`OID ${BASE}.99.0: the agent has no such object`) },
    });
  for (const isOn of [true, false]) {
    await controllers.ups.setOutput("outlet", isOn);
    expect(values.outlet).toBe(isOn);
  }
  await expect(controllers.ups.setOutput("fixed", true)).rejects.toThrow(/Cannot write OID .*NotWritable/);
});

test.each([
  [{ community: "mistaken-1" }, /does not answer.*the community/],
  [{ ...v3, authPassword: "mistaken-1" }, /pass phrases/],
  [{ ...v3, privPassword: "mistaken-1" }, /pass phrases/],
  [{ ...v3, user: "nobody" }, /the user/],
])("a wrong login is a fault that keeps the secret: %#", async (login, advice) => {
  const { values, faults } = await openControllers({
    controllers: { ups: { driver: "snmp", address, timeoutMs: 300, ...login } },
    inputs: { charge: at(1) },
  });
  await expect.poll(() => faults.ups).toMatch(advice);
  expect([values, faults.ups.includes("mistaken-1")]).toEqual([{}, false]);
});

test("an SNMPv3 agent that is replaced is discovered again", async () => {
  const replaced = `127.0.0.1:${await freePort()}`;
  const stop = startSnmpd(replaced, 1);
  const { values } = await openControllers({
    controllers: { ups: { driver: "snmp", address: replaced, timeoutMs: 500, readingPollMs: 100, ...v3 } },
    inputs: { charge: at(1) },
  });
  await expect.poll(() => values.charge).toBe(1);
  await stop();
  startSnmpd(replaced, 2);
  await expect.poll(() => values.charge).toBe(2);
});

test.each([
  [{ community: "public" }, ["-v2c", "-c", "public"]],
  [
    v3,
    [
      "-v3",
      "-l",
      "authPriv",
      "-u",
      "vigia",
      "-a",
      "SHA-256",
      "-A",
      v3.authPassword,
      "-x",
      "AES",
      "-X",
      v3.privPassword,
    ],
  ],
])("the simulated UPS answers both snmpget and the driver: %#", async (login, flags) => {
  const { controller, set, stop } = await startUps(login);
  cleanUpLater(stop);
  set("upsEstimatedChargeRemaining", 25);
  const oid = oidOf("upsEstimatedChargeRemaining");
  expect((await snmpManager(controller.address, flags)("snmpget", [oid], ["-Oqv"])).lines).toEqual(["25"]);
  const { values } = await openControllers({
    controllers: { ups: controller },
    inputs: { charge: { controller: "ups", oid } },
  });
  await expect.poll(() => values.charge).toBe(25);
});

test("any bytes give a finite number or none", () => {
  fc.assert(
    fc.property(fc.constantFrom(4, 68, 70), fc.uint8Array({ maxLength: 200 }), (type, bytes) => {
      expect(Number.isFinite(numberIn({ oid: "1.3", type, value: Buffer.from(bytes) }) ?? 0)).toBe(true);
    }),
  );
  expect(numberIn({ oid: "1.3", type: 68, value: Buffer.from("9f78044256cccd", "hex") })).toBe(53.7);
  expect(numberIn({ oid: "1.3", type: 70, value: Buffer.from("0100000000", "hex") })).toBe(2 ** 32);
  expect(numberIn({ oid: "1.3", type: 4, value: Buffer.from("2026-12-24") })).toBeUndefined();
});
