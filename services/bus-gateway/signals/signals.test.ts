// The gateway's signals on a real bus, with a simulated Modbus module.
import { randomUUID } from "node:crypto";
import { beforeAll, expect, test } from "vitest";
import { IoModule, startModbus } from "#devices/modbus/simulator/module";
import { setOutput, signalValues } from "#lib/contracts/subjects/signals";
import { appendCondition, isStanding } from "#lib/site/condition-stream";
import { SettingsStore } from "#lib/site/settings-store";
import { Condition } from "#proto/condition";
import { silentLog } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { until } from "#testing/until";
import { simulated, startGateway } from "../gateway.fixture.ts";

const [io, failing] = [new IoModule(), new IoModule()];
const values = {};
let gateway: Awaited<ReturnType<typeof startGateway>>;
let settings: SettingsStore;

beforeAll(async () => {
  failing.discrete[0] = 1;
  const controllers = {
    io: { ...(await simulated(startModbus({ 1: io }))).controller, readingPollMs: 100 },
    failing: (await simulated(startModbus({ 1: failing }))).controller,
  };
  gateway = await startGateway({
    controllers,
    inputs: {
      door: { controller: "io", discrete: 2, kind: "door" },
      smoke: { controller: "io", discrete: 3, kind: "fire" },
      heat: { controller: "io", register: 3, scale: 0.1, kind: "environment", above: 35, delaySeconds: 0 },
      wrong: { controller: "io", register: 33 },
      mains: { controller: "failing", discrete: 0, kind: "power" },
    },
    outputs: {
      siren: { controller: "io", coil: 1, onAlarms: ["door", "intrusion"], maxSeconds: 600 },
      fan: { controller: "io", coil: 2, onAlarms: ["environment"] },
      light: { controller: "io", coil: 4 },
      horn: { controller: "failing", coil: 0 },
    },
  });
  gateway.bus.subscribe(signalValues, {}, ({ inputs, outputs }) => {
    for (const value of [...inputs, ...outputs]) values[value.id] = value;
  });
  settings = new SettingsStore({ site: gateway.config.site, cameras: {} }, silentLog);
  cleanUpLater(await settings.follow(gateway.bus, "s1"));
  await until("the controllers are read", () => values.mains?.isActive && values.door?.value === 0);
  await command("horn", true, 3);
  failing.isSilent = true;
});

const command = (output: string, isOn: boolean, seconds?: number) =>
  gateway.bus.request(setOutput, gateway.at(output), { isOn, seconds });
const eventsOf = (source: string) => gateway.conditions.filter((condition) => condition.source === source);
const standingOf = (source: string) => eventsOf(source).slice(-1).find(isStanding);
const lifeOf = (source: string) =>
  eventsOf(source)
    .filter(({ revision, clearedAtMs }) => !revision || clearedAtMs)
    .map(isStanding);

async function restart(whileDown = async () => {}) {
  await gateway.service.stop();
  await whileDown();
  gateway.service = await gateway.run();
}

async function setContact(id: string, address: number, value: number) {
  io.discrete[address] = value;
  await expect.poll(() => values[id].value).toBe(value);
}

test("a door alarms, and its siren sounds on after it has shut, until an operator silences it", async () => {
  await setContact("door", 2, 1);
  await expect.poll(() => [standingOf("door")?.text, io.coil[1]]).toEqual(["door is open", 1]);
  await setContact("door", 2, 0);
  await expect.poll(() => lifeOf("door")).toEqual([true, false]);
  expect(values.siren).toMatchObject({ isOn: true, offAtMs: expect.any(Number) });
  expect([(await command("siren", false)).isOn, io.coil[1]]).toEqual([false, 0]);
});

test("a camera's intrusion sounds the siren, unless it is muted", async () => {
  const intrusion = (isMuted: boolean) =>
    appendCondition(
      gateway.bus,
      "s1",
      Condition.create({ id: randomUUID(), kind: "intrusion", source: "hall", isMuted }),
    );
  await intrusion(true);
  await expect.poll(() => eventsOf("hall")).toHaveLength(1);
  await command("light", false);
  expect(io.coil[1]).toBe(0);
  await intrusion(false);
  await expect.poll(() => io.coil[1]).toBe(1);
  await command("siren", false);
});

test("in maintenance a door is muted and a fire is not; a door that is left open alarms when it ends", async () => {
  await settings.patchSite({ maintenance: { until: new Date(Date.now() + 3_600_000).toISOString() } });
  await setContact("smoke", 3, 1);
  await setContact("door", 2, 1);
  await expect.poll(() => ["door", "smoke"].map((id) => standingOf(id)?.isMuted)).toEqual([true, false]);
  expect(io.coil[1]).toBe(0);
  await settings.patchSite({ maintenance: null });
  await expect.poll(() => [standingOf("door")?.isMuted, io.coil[1]]).toEqual([false, 1]);
});

test("outside the schedule a door raises nothing, and a fire still stands", async () => {
  const inThreeDays = new Date(Date.now() + 3 * 86_400_000).toUTCString().slice(0, 3).toLowerCase();
  await settings.patchSite({ schedule: [{ days: [inThreeDays], from: "01:00", to: "02:00" }] });
  await expect.poll(() => standingOf("door")).toBeUndefined();
  expect([values.door.isActive, standingOf("smoke")?.kind]).toEqual([true, "fire"]);
  await settings.patchSite({ schedule: null });
  await expect.poll(() => standingOf("door")).toBeDefined();
  await command("siren", false);
});

test("a fan follows a temperature's alarm", async () => {
  io.register[3] = 412;
  await expect.poll(() => [standingOf("heat")?.text, io.coil[2]]).toEqual(["heat is 41.2, above 35", 1]);
  io.register[3] = 220;
  await expect.poll(() => [standingOf("heat"), io.coil[2]]).toEqual([undefined, 0]);
});

test("an output's state is read back, and bad commands are refused", async () => {
  io.coil[4] = 1;
  await expect.poll(() => values.light.isOn).toBe(true);
  expect((await command("siren", true, 9999)).offAtMs).toBeLessThanOrEqual(Date.now() + 600_000);
  await command("siren", false);
  await expect(command("lamp", true)).rejects.toMatchObject({ code: "not-found" });
  await expect(command("light", true, Number.NaN)).rejects.toMatchObject({ code: "invalid" });
});

test("a wrong register is named in one alarm", async () => {
  await expect.poll(() => standingOf("io-points")?.text).toMatch(/Input wrong: Cannot read holding register 33/);
  expect([values.wrong.value, standingOf("io")]).toEqual([undefined, undefined]);
});

test("a silent controller is one bus fault; its inputs are unknown and their alarms stand", async () => {
  await expect
    .poll(() => standingOf("failing"))
    .toMatchObject({ kind: "bus-fault", text: expect.stringMatching(/Unit 1/) });
  await expect.poll(() => values.mains).toMatchObject({ value: undefined, fault: expect.stringMatching(/silent/) });
  expect([values.horn.isOn, lifeOf("mains")]).toEqual([undefined, [true]]);
});

test("a restart repeats no alarm and no siren, and ends an output whose time has passed", async () => {
  const { offAtMs } = await command("light", true, 0.5);
  const lives = () => ["door", "smoke", "mains", "failing", "io-points"].map(lifeOf);
  const before = lives();
  await restart(async () => {
    await expect.poll(() => Date.now()).toBeGreaterThan(offAtMs);
    io.coil[4] = 1;
  });
  await expect.poll(() => io.coil[4]).toBe(0);
  await command("light", true, 1.5);
  await expect.poll(() => io.coil[4]).toBe(0);
  expect([lives(), io.coil[1]]).toEqual([before, 0]);

  // The horn's time ran out while its controller was silent.
  failing.discrete[0] = 0;
  failing.isSilent = false;
  await expect
    .poll(() => [lifeOf("failing"), lifeOf("mains"), failing.coil[0]])
    .toEqual([[true, false], [true, false], 0]);
});
