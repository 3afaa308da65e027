// A thin site's inputs and outputs, from the file that `vigia simulate` prints to the centre's REST API.
import { expect, test } from "vitest";
import { parse } from "yaml";
import { IoModule, startModbus } from "#devices/modbus/simulator/module";
import { startUps } from "#devices/snmp/simulator/ups";
import { start as startGateway } from "#services/bus-gateway/main";
import { startVigia, vigia } from "#testing/cli";
import { enrolBehindProxy } from "#testing/fleet";
import { cleanUpLater } from "#testing/scratch";
import { startFleetCentre, startSite } from "./fleet/fleet.fixture.ts";

const SITE = "/api/v1/sites/campus";

async function simulatedKeys(device: string) {
  const [yaml] = await startVigia(["simulate", device]).printed(/^# Simulating.*\n$/s);
  return parse(yaml);
}

test("a thin site's door sounds its siren with the line cut, and the centre catches up", async () => {
  const io = new IoModule();
  io.register[3] = -55;
  const modbus = await startModbus({ 1: io });
  cleanUpLater(modbus.stop);
  const [printed, ups] = await Promise.all([simulatedKeys("modbus"), simulatedKeys("snmp")]);
  const centre = await startFleetCentre();
  const { file, link } = await enrolBehindProxy(centre.config, "campus", {
    thin: true,
    controllers: { "io-1": modbus.controller, ...ups.controllers },
    inputs: { ...printed.inputs, ...ups.inputs },
    outputs: printed.outputs,
  });
  await (await startSite(file)).run("bus-gateway", startGateway);
  const { api } = centre;
  const inputs = async () => Object.fromEntries((await api.get(`${SITE}/inputs`)).items.map((each) => [each.id, each]));
  await expect.poll(inputs).toMatchObject({
    door: { value: 0, online: true },
    heat: { value: -5.5, unit: "°C", online: true },
    battery: { value: 100, unit: "%", online: true },
  });

  link.cut();
  io.discrete[2] = 1;
  await expect.poll(() => io.coil[1]).toBe(1);
  io.discrete[2] = 0;
  io.register[3] = 412;
  link.restore();
  await expect.poll(() => api.alarms("kind=door")).toMatchObject([{ source: "door", state: "cleared" }]);
  await expect.poll(() => api.alarms("kind=environment")).toMatchObject([{ text: "heat is 41.2 °C, above 35 °C" }]);
  await expect.poll(inputs).toMatchObject({ door: { value: 0 }, heat: { value: 41.2 } });
  await expect.poll(async () => (await api.get(`${SITE}/outputs`)).items).toMatchObject([{ id: "siren", on: true }]);
  expect([await api.json("PUT", `${SITE}/outputs/siren`, { on: false }), io.coil[1]]).toMatchObject([{ on: false }, 0]);
});

test("vigia scan shows which Modbus point moves, and leaves out those that do not exist", async () => {
  const io = new IoModule(4);
  const { controller, stop } = await startModbus({ 3: io }, { framing: "rtu" });
  cleanUpLater(stop);
  const scan = startVigia(["scan", "--modbus", controller.port, "--set", "address=3", "framing=rtu"]);
  await scan.printed(/^discrete: 2 {2}is 0$/m);
  io.discrete[2] = 1;
  await scan.printed(/discrete: 2 {2}0 -> 1$/m);
  const { status, stdout } = await scan.stop();
  expect([status, stdout.includes(": 4 ")]).toEqual([0, false]);
});

test("vigia scan shows which SNMP object moves, and says why it reads none", async () => {
  const { controller, set, stop } = await startUps({ community: "1234" });
  cleanUpLater(stop);
  const scan = startVigia(["scan", "--snmp", controller.address, "--set", "community=1234"]);
  await scan.printed(/33\.1\.4\.1\.0 {2}is 3$/m);
  set("upsOutputSource", 5);
  await scan.printed(/oid: 1\.3\.6\.1\.2\.1\.33\.1\.4\.1\.0 {2}3 -> 5$/m);
  expect((await scan.stop()).status).toBe(0);
  const wrong = ["--set", "community=other", "timeoutMs=200", "--seconds", "1"];
  expect(await vigia(["scan", "--snmp", controller.address, ...wrong])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("No point could be read"),
  });
});
