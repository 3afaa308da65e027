// Net-SNMP's snmpbulkwalk over alarmActiveTable, as the table grows to 10,000 rows.
import { expect, test } from "vitest";
import { freePort } from "#testing/ports";
import { snmpManager } from "#testing/snmp";
import { startSystem } from "#testing/system";
import { cpuMsOf } from "./processes.ts";
import { report } from "./report.ts";

const ALARM_ACTIVE_TABLE = "1.3.6.1.2.1.118.1.2.2";
const COLUMNS = 11;
const SIZES = [1000, 10_000];
/** A small table is walked several times, so that each figure rests on as many rows. */
const ROWS_WALKED = 20_000;
const AT_ONCE = 50;

test("a walk costs time in proportion to the table's size", async () => {
  const listen = `127.0.0.1:${await freePort()}`;
  const { api, runFileOf } = await startSystem({ centre: { snmp: { listen, community: "noc-read" } } });
  const manager = snmpManager(listen, ["-v2c", "-c", "noc-read"]);
  const { pid } = runFileOf("siore");
  const walk = async (size) => {
    const { lines } = await manager("snmpbulkwalk", [ALARM_ACTIVE_TABLE], ["-OQn", "-Cr50"]);
    expect(lines.filter((line) => line.startsWith(`.${ALARM_ACTIVE_TABLE}`)).length).toBe(COLUMNS * size);
  };

  const costs = [];
  let raised = 0;
  for (const size of SIZES) {
    const raise = () =>
      api.json("POST", "/api/v1/alarms", { site: `site-${raised % 100}`, source: `contact-${raised++}` });
    while (raised < size) await Promise.all(Array.from({ length: AT_ONCE }, raise));
    await expect
      .poll(async () => (await manager("snmpget", ["vigiaOpenAlarms.0"])).lines)
      .toEqual([`vigiaOpenAlarms.0 = ${size}`]);
    await walk(size);

    const [startMs, startCpuMs] = [performance.now(), cpuMsOf(pid)];
    for (let walked = 0; walked < ROWS_WALKED; walked += size) await walk(size);
    const perRow = (ms) => (1000 * ms) / ROWS_WALKED;
    const cost = { time: perRow(performance.now() - startMs), cpu: perRow(cpuMsOf(pid) - startCpuMs) };
    report(`Walk of ${size} active alarms`, cost.time, { unit: "µs a row" });
    report(`Walk of ${size} active alarms, siore's CPU`, cost.cpu, { unit: "µs a row" });
    costs.push(cost);
  }
  const [small, large] = costs;
  report("Time for a row, among 10,000 against among 1,000", large.time / small.time, { atMost: 1.5 });
  report("CPU for a row, among 10,000 against among 1,000", large.cpu / small.cpu, { atMost: 1.5 });
});
