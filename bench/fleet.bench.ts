import { test } from "vitest";
import { pause } from "#lib/platform/retry";
import { centreWithLeaves } from "#testing/fleet";
import { startTrapReceiver } from "#testing/snmp";
import { startSystem } from "#testing/system";
import { until } from "#testing/until";
import { CAMERAS, startSites } from "./fleet/sites.ts";
import { cpuMsOf, memoryMbOf } from "./processes.ts";
import { percentile, report, sum } from "./report.ts";

const SITES = Number(process.env.VIGIA_SITES ?? 1000);
const REAL_LEAVES = 50;
const QUIET_MS = 60_000;
const ALARMS = { count: 300, everyMs: 100 };
const PROCESSES = ["nats", "siore", "archive"];

type Figures = { cpu: number; memory: number; traffic: number };
const figures: Figures[] = [];

test.each([10, 1])("a fleet of 1/%i of the full size", async (divisor) => {
  const count = SITES / divisor;
  const reportFigure = (name: string, ...rest: [number, Parameters<typeof report>[2]]) =>
    report(`${count} sites: ${name}`, ...rest);
  const noc = await startTrapReceiver();
  const centre = await startSystem({ centre: await centreWithLeaves({ snmp: { targets: [noc.target] } }) });
  const { sites, links, cutAll, restoreAll } = await startSites(centre.config, count, REAL_LEAVES / divisor);
  const allAnsweredSince = (atMs: number) =>
    sites.every(({ answeredAtMs, outbox }) => answeredAtMs > atMs && outbox.backlog === 0);
  await until("every site is online", () => allAnsweredSince(0));
  await pause(15_000);

  const cpuNow = () => PROCESSES.map((processName) => cpuMsOf(centre.runFileOf(processName).pid));
  const bitsNow = () => (8 * links.reduce((sum, { bytes }) => sum + bytes.up + bytes.down, 0)) / links.length;
  const [cpuBefore, bitsBefore] = [cpuNow(), bitsNow()];
  await pause(QUIET_MS);
  const cpu = cpuNow().map((ms, index) => (100 * (ms - (cpuBefore[index] ?? 0))) / QUIET_MS);
  const memory = PROCESSES.map((processName) => memoryMbOf(centre.runFileOf(processName).pid));
  const traffic = (1000 * (bitsNow() - bitsBefore)) / QUIET_MS;
  for (const [index, processName] of PROCESSES.entries()) {
    reportFigure(`${processName}, CPU`, cpu[index] ?? 0, { unit: "% of a core" });
    reportFigure(`${processName}, memory`, memory[index] ?? 0, { unit: "MB" });
  }
  reportFigure("one site's traffic, both ways", traffic, { unit: "bit/s" });
  figures.push({ cpu: sum(cpu), memory: sum(memory), traffic });

  const raisedAtMs = new Map<string, number>();
  for (let index = 0; index < ALARMS.count; index++, await pause(ALARMS.everyMs)) {
    const site = sites[(index * 7) % count];
    const camera = CAMERAS[Math.floor(index / count)] ?? "";
    raisedAtMs.set(`${site?.id} ${camera}`, Date.now());
    if (site) setTimeout(site.visit(camera), 2000);
  }
  const trapsOf = (name: string, kind: string) =>
    noc.traps.filter((trap) => trap.name === name && trap.values.vigiaAlarmKind === kind);
  await until("every visit has ended", () => trapsOf("vigiaAlarmCleared", "intrusion").length >= ALARMS.count);
  const delays = trapsOf("vigiaAlarmRaised", "intrusion").map(
    ({ values, receivedAtMs }) =>
      receivedAtMs - Number(raisedAtMs.get(`${values.vigiaAlarmSite} ${values.vigiaAlarmCamera}`)),
  );
  reportFigure("alarm to trap, median", percentile(delays, 0.5), { unit: "ms" });
  reportFigure("alarm to trap, 99th percentile", percentile(delays, 0.99), { unit: "ms", atMost: 250 });

  cutAll();
  for (const site of sites) site.visit("camera-8")();
  await until(
    "the NOC knows that every site is offline",
    () => trapsOf("vigiaAlarmRaised", "site-offline").length >= count,
  );
  const [restoredAtMs, cpuAtRestore] = [Date.now(), sum(cpuNow())];
  restoreAll();
  const settledMs = await until(
    "the NOC has every site's backlog",
    () =>
      allAnsweredSince(restoredAtMs) &&
      trapsOf("vigiaAlarmCleared", "site-offline").length >= count &&
      trapsOf("vigiaAlarmCleared", "intrusion").length >= ALARMS.count + count,
    250,
  );
  reportFigure("all reconnect, each with a visit to tell: settled in", settledMs / 1000, { unit: "s", atMost: 60 });
  reportFigure("the centre's CPU for that", (sum(cpuNow()) - cpuAtRestore) / count, { unit: "ms a site" });

  centre.kill("nats");
  const killedAtMs = Date.now() + 1000;
  reportFigure(
    "the hub is killed: all have beaten again in",
    (await until("all are back", () => allAnsweredSince(killedAtMs))) / 1000,
    { unit: "s", atMost: 60 },
  );
  reportFigure("site-offline alarms that this raised", trapsOf("vigiaAlarmRaised", "site-offline").length - count, {
    atMost: 0,
  });
});

test("ten times the sites", () => {
  const growthOf = (key: keyof Figures) => Number(figures[1]?.[key]) / Number(figures[0]?.[key]);
  report("The centre's CPU grows by", growthOf("cpu"), { unit: "times", atMost: 10 });
  report("The centre's memory grows by", growthOf("memory"), { unit: "times", atMost: 10 });
  // A heartbeat more or less in the minute is a sixth.
  report("One site's traffic grows by", growthOf("traffic"), { unit: "times", atMost: 1.2 });
});
