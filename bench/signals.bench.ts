import { join } from "node:path";
import { test } from "vitest";
import { IoModule, startModbus } from "#devices/modbus/simulator/module";
import { pause } from "#lib/platform/retry";
import { every } from "#lib/platform/stop";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startTrapReceiver } from "#testing/snmp";
import { startSystem, startSystemFrom } from "#testing/system";
import { until } from "#testing/until";
import { cpuMsOf, descendantsOf } from "./processes.ts";
import { percentile, report, sum } from "./report.ts";

const [CONTACTS, READINGS, OPENINGS] = [32, 16, 20];
const WARM_UP_MS = 45_000;
const QUIET_MS = 60_000;

const keysOf = (count: number, name: string, make: (index: number) => object) =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`${name}-${index}`, { controller: "io", ...make(index) }]),
  );

test("a site with 32 contacts and 16 drifting readings, beside one with none", async () => {
  const io = new IoModule();
  const { controller, stop } = await startModbus({ 1: io });
  cleanUpLater(stop);
  // Each swings by 3 °C in two minutes, so nearly all pass their deadband between two heartbeats.
  const drift = () => {
    for (let index = 0; index < READINGS; index++)
      io.register[index] = 240 + 30 * Math.sin(index + Date.now() / 19_000);
  };
  cleanUpLater(every(500, drift));

  const noc = await startTrapReceiver();
  const { config, api } = await startSystem({ centre: await centreWithLeaves({ snmp: { targets: [noc.target] } }) });
  const reading = { scale: 0.1, unit: "°C", kind: "environment", above: 35 };
  const { file, link } = await enrolBehindProxy(config, "wired", {
    controllers: { io: controller },
    inputs: {
      ...keysOf(CONTACTS, "door", (discrete) => ({ discrete, kind: "door" })),
      ...keysOf(READINGS, "temperature", (register) => ({ register, ...reading })),
    },
    outputs: { siren: { controller: "io", coil: 1, onAlarms: ["door"], maxSeconds: 0.5 } },
  });
  const other = await enrolBehindProxy(config, "bare");
  const sites = [await startSystemFrom(file), await startSystemFrom(other.file)];
  await until("the inputs are read", async () => (await api.get("/api/v1/sites/wired/inputs")).items[0].online);
  await pause(WARM_UP_MS);

  const cpuMs = () => sites.map(({ child }) => sum([child.pid, ...descendantsOf(child.pid)].map(cpuMsOf)));
  const bytes = () => [link, other.link].map((each) => each.bytes.up + each.bytes.down);
  const [bytesBefore, cpuBefore] = [bytes(), cpuMs()];
  await pause(QUIET_MS);
  const [wired, bare] = cpuMs().map((ms, index) => (100 * (ms - cpuBefore[index])) / QUIET_MS);
  const [bitsPerSecond, bareBitsPerSecond] = bytes().map(
    (count, index) => (8000 * (count - bytesBefore[index])) / QUIET_MS,
  );
  report("WAN of the site with none", bareBitsPerSecond, { unit: "bit/s" });
  report("Quiet, both ways, with TLS, TCP and IP", bitsPerSecond, { unit: "bit/s", atMost: 1500 });
  report("CPU of the site with none", bare, { unit: "% of a core" });
  report("CPU more with inputs", wired - bare, { unit: "% of a core", atMost: 2 });
  await sites[1].stop();

  /** Opens a door for half a second, at a random point of the polling cycle. Resolves to when that began. */
  async function open(door: number): Promise<number> {
    await pause(500 + 100 * Math.random());
    const openedAtMs = Date.now();
    io.discrete[door] = 1;
    await pause(500);
    io.discrete[door] = 0;
    return openedAtMs;
  }

  const raises = () => noc.alarms().filter(({ kind, state }) => kind === "door" && state === "raised");
  const toTrapMs = [];
  for (let door = 0; door < OPENINGS; door++) {
    const openedAtMs = await open(door);
    await until("the trap arrives", () => raises()[door], 20);
    toTrapMs.push(raises()[door].receivedAtMs - openedAtMs);
  }
  report("From a contact closing to the trap, median", percentile(toTrapMs, 0.5), { unit: "ms" });
  report(`From a contact closing to the trap, worst of ${OPENINGS}`, percentile(toTrapMs, 1), {
    unit: "ms",
    atMost: 300,
  });

  await until("the siren is off", () => io.coil[1] === 0);
  link.cut();
  const soundedAtMs: number[] = [];
  io.onWrite = (_table, _address, value) => value && soundedAtMs.push(Date.now());
  for (let door = OPENINGS; door < CONTACTS; door++) await open(door);
  link.restore();
  await until("the alarms arrive", () => raises().length === CONTACTS);
  const alarms = await Promise.all(
    raises()
      .slice(OPENINGS)
      .map(({ id }) => api.get(`/api/v1/alarms/${id}`)),
  );
  const toCoilMs = alarms.map(({ raisedAt }, index) => soundedAtMs[index] - Date.parse(raisedAt));
  report(`From the alarm to the siren's coil, offline, worst of ${alarms.length}`, percentile(toCoilMs, 1), {
    unit: "ms",
    atLeast: 0,
    atMost: 200,
  });
});

test("doors that open for half a second, on an RTU line at 9600 baud with four units and a dead one", async () => {
  const modules = { 1: new IoModule(), 2: new IoModule(), 3: new IoModule(), 4: new IoModule() };
  const { controller, stop } = await startModbus(modules, { port: join(scratchFolder(), "ttyUSB0") });
  cleanUpLater(stop);
  const units = [1, 2, 3, 4, 5];
  const { api } = await startSystem({
    centre: { alarms: { revisitSeconds: 0 } },
    site: {
      id: "line",
      controllers: Object.fromEntries(units.map((address) => [`io-${address}`, { ...controller, address }])),
      inputs: {
        ...keysOf(OPENINGS, "door", (index) => ({
          controller: `io-${1 + (index % 5)}`,
          discrete: index,
          kind: "door",
        })),
        ...keysOf(units.length, "heat", (index) => ({ controller: `io-${1 + index}`, register: 0 })),
      },
    },
  });
  await until("the dead unit is reported", async () => (await api.alarms("kind=bus-fault")).length > 0);
  const doors = Array.from({ length: OPENINGS }, (_, index) => index).filter((index) => modules[1 + (index % 5)]);
  for (const door of doors) {
    const { discrete } = modules[1 + (door % 5)];
    discrete[door] = 1;
    await pause(500);
    discrete[door] = 0;
    await pause(500 * Math.random());
  }
  await pause(3000);
  report(`Doors missed, of ${doors.length}`, doors.length - (await api.alarms("kind=door")).length, { atMost: 0 });
});
