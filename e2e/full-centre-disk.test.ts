import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OUTAGE_ALARM_IDS } from "#services/siore/core/self-check/outage";
import { startVigia } from "#testing/cli";
import { startIntruderCamera } from "#testing/intruder";
import { freePort } from "#testing/ports";
import { writeConfig } from "#testing/rig";
import { canMount, mountSmallDisk } from "#testing/small-disk";
import { startTrapReceiver } from "#testing/snmp";
import { startSystemFrom } from "#testing/system";

const mountPointOf = ({ folder }) => folder.replace(/^\/proc\/\d+\/root/, "");

test.runIf(canMount)("a site and its centre on one disk that fills are never blind in silence", async () => {
  const [disk, noc, camera] = await Promise.all([mountSmallDisk(64), startTrapReceiver(), startIntruderCamera()]);
  const file = writeConfig({
    data: mountPointOf(disk),
    centre: {
      http: `127.0.0.1:${await freePort()}`,
      snmp: { targets: [{ ...noc.target, inform: false, heartbeatSeconds: 0.3 }] },
      alarms: { revisitSeconds: 0 },
    },
    site: { id: "lab", cameras: { door: camera.config } },
  });
  const system = await startSystemFrom(file, {}, disk.enter);
  const { api } = system;
  const runFileOf = (name) => JSON.parse(readFileSync(join(disk.folder, "run", `${name}.json`), "utf8"));
  const healthUrls = [api.url, runFileOf("siore").url];
  const health = (urls = healthUrls) => Promise.all(urls.map(async (url) => (await fetch(`${url}/healthz`)).status));
  const trappedStates = (isWanted) =>
    noc.alarms().flatMap((trap) => (isWanted(trap) && !/Changed/.test(trap.name) ? trap.state : []));
  const visits = () => trappedStates(({ kind }) => kind === "intrusion");
  const outages = () => trappedStates(({ id }) => id === OUTAGE_ALARM_IDS.storage);
  const diskAlarms = () =>
    trappedStates(({ id, site, kind }) => site === "centre" && kind === "storage" && id < 2 ** 30);
  const metric = async (service, name) => {
    const metrics = await (await fetch(`${runFileOf(service).url}/metrics`)).text();
    return Number(new RegExp(`^${name}\\S* (\\d+)`, "m").exec(metrics)?.[1]);
  };
  const waitingAtSite = () => metric("uplink", "vigia_outbox_backlog");
  const framesAnalysed = () => metric("detector", "vigia_frames_analysed_total");
  await expect.poll(framesAnalysed).toBeGreaterThan(10);

  const fillers = [disk.fill()];
  camera.enter();
  await expect.poll(visits).toEqual(["raised"]);
  camera.leave();
  await expect.poll(visits).toEqual(["raised", "cleared"]);
  await expect.poll(health).toEqual([200, 200]);
  expect([diskAlarms(), outages()]).toEqual([["raised"], []]);

  // Whatever fills the disk goes on taking all that is freed.
  const spendReserve = async () => {
    for (let isStored = true; isStored; fillers.push(disk.fill())) {
      const alarm = { site: "lab", source: `s${fillers.length}`, text: "x".repeat(2000) };
      isStored = (await api.send("POST", "/api/v1/alarms", alarm)).ok;
    }
  };
  await spendReserve();
  await expect.poll(() => fillers.push(disk.fill()) && outages()).toEqual(["raised"]);
  const waitedBefore = await waitingAtSite();
  camera.enter();
  expect(await health()).toEqual([503, 503]);
  const raisedAt = noc.traps.findIndex(({ values }) => Number(values.vigiaAlarmId) === OUTAGE_ALARM_IDS.storage);
  await expect.poll(waitingAtSite).toBeGreaterThan(waitedBefore);
  expect(noc.traps.slice(raisedAt).map(({ name }) => name)).not.toContain("vigiaHeartbeat");

  for (const filler of fillers.splice(0)) rmSync(filler);
  await expect.poll(outages).toEqual(["raised", "cleared"]);
  await expect.poll(visits).toEqual(["raised", "cleared", "raised"]);
  camera.leave();
  await expect.poll(visits).toEqual(["raised", "cleared", "raised", "cleared"]);
  await expect.poll(health).toEqual([200, 200]);
  await expect
    .poll(() => api.alarms("site=centre&kind=storage"))
    .toMatchObject([{ state: "cleared" }, { state: "cleared" }]);
  await expect.poll(() => statSync(join(disk.folder, "siore.reserve")).size).toBe(8 * 2 ** 20);

  await system.stop();
  disk.fill();
  await startSystemFrom(file, {}, disk.enter);
  await expect.poll(() => diskAlarms().at(-1)).toBe("raised");
  await expect.poll(() => health([api.url])).toEqual([200]);
});

test.runIf(canMount)("a centre with no room at all says so, and starts once there is some", async () => {
  const [disk, noc] = await Promise.all([mountSmallDisk(64), startTrapReceiver()]);
  const centre = { http: `127.0.0.1:${await freePort()}`, snmp: { targets: [noc.target] } };
  const file = writeConfig({ data: mountPointOf(disk), centre });
  const filler = disk.fill();
  const up = startVigia(["up", file], { prefix: disk.enter });
  const outages = () => noc.alarms().flatMap(({ id, state }) => (id === OUTAGE_ALARM_IDS.storage ? state : []));
  await expect.poll(() => (up.child.exitCode === null ? outages() : up.output.stderr)).toEqual(["raised"]);

  rmSync(filler);
  await up.printed(/Vigia is ready/);
  await expect.poll(outages).toEqual(["raised", "cleared"]);
});
