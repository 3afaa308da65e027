import { cpSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { startVigia } from "#testing/cli";
import { enrolBehindProxy } from "#testing/fleet";
import { startRigFrom } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { listSites } from "../../cli/site/list.ts";
import { cameras, intrusions, startFleetCentre, startSite } from "./fleet.fixture.ts";

async function startFleet() {
  const centre = await startFleetCentre();
  const { file, link } = await enrolBehindProxy(centre.config, "s1", { cameras });
  const site = await startSite(file);
  await expect.poll(() => centre.isOnline("s1")).toBe(true);
  return { centre, site, link };
}

/** So that a test need not sit through the heartbeats that it waits to miss. */
function speedUpMonotonicClock() {
  const now = performance.now.bind(performance);
  const startMs = now();
  const clock = vi.spyOn(performance, "now").mockImplementation(() => startMs + 4 * (now() - startMs));
  onTestFinished(() => clock.mockRestore());
}

test("what happens while the link is cut arrives once, in order and with its own time, even after a power cut", async () => {
  const { centre, site, link } = await startFleet();
  link.cut();
  const visits = Array.from({ length: 40 }, (_, index) => ({
    text: `visit ${index}`,
    atMs: Date.now() - 60_000 + 1000 * index,
  }));
  for (const { text, atMs } of visits) await site.visit(text, atMs);
  // It keeps to the address in its file, though the hub's own is within reach.
  const dialled = link.timesDialled();
  await expect.poll(link.timesDialled).toBeGreaterThan(dialled + 1);
  expect(await centre.alarms("kind=intrusion")).toEqual([]);
  await site.stop();
  const rebooted = await startSite(site.file);
  await rebooted.raise("still there");
  link.restore();

  const intrusions = () => centre.alarms("kind=intrusion");
  await expect.poll(intrusions).toHaveLength(41);
  expect(await intrusions()).toMatchObject([
    ...visits.map(({ text, atMs }) => ({ text, raisedAt: new Date(atMs).toISOString(), state: "cleared", count: 1 })),
    { text: "still there", state: "raised" },
  ]);
});

test("a centre that is restored from a backup is sent what it has lost, and keeps later enrolments", async () => {
  const { centre, site } = await startFleet();
  await site.visit("before the backup");
  await expect.poll(() => centre.alarms("site=s1")).toMatchObject([{ state: "cleared" }]);
  await centre.stop();
  const [backup, database] = [join(scratchFolder(), "siore.sqlite"), join(centre.config.data, "siore.sqlite")];
  const copy = (from: string, to: string) => {
    for (const suffix of ["", "-wal", "-shm"]) rmSync(to + suffix, { force: true });
    cpSync(from, to);
    if (existsSync(`${from}-wal`)) cpSync(`${from}-wal`, `${to}-wal`);
  };
  copy(database, backup);

  const later = await startFleetCentre(centre.file);
  await startSite((await enrolBehindProxy(centre.config, "s2")).file);
  await site.visit("after the backup");
  await expect.poll(() => later.alarms("site=s1")).toHaveLength(2);
  await expect.poll(() => later.isOnline("s2")).toBe(true);
  await later.stop();
  copy(backup, database);

  const restored = await startFleetCentre(centre.file);
  await expect
    .poll(() => restored.alarms("kind=intrusion"))
    .toMatchObject([
      { text: "before the backup", count: 1 },
      { text: "after the backup", state: "cleared" },
    ]);
  await expect.poll(async () => (await listSites(centre.config)).map(({ id }) => id)).toEqual(["s1", "s2"]);
});

test("a site whose clock is a day behind has its alarms' times corrected, and its skew reported", async () => {
  const dayMs = 86_400_000;
  const centre = await startFleetCentre();
  const site = await startRigFrom((await enrolBehindProxy(centre.config, "s1", { cameras })).file);
  const slowClock = `--import=data:text/javascript,const%20now=Date.now;Date.now=()=>now()-${dayMs}`;
  startVigia(["run", "uplink", site.file], { env: { NODE_OPTIONS: slowClock } });
  await expect.poll(async () => (await centre.api.get("/api/v1/sites/s1")).clockSkewMs).toBeCloseTo(-dayMs, -4);

  const trueMs = Date.now();
  await intrusions(site.bus, "s1").visit("today", trueMs - dayMs);
  await expect.poll(() => centre.alarms("kind=intrusion")).toHaveLength(1);
  expect(Date.parse((await centre.alarms("kind=intrusion"))[0].raisedAt)).toBeCloseTo(trueMs, -4);
});

test("a silent site raises site-offline and refuses commands; back with its store wiped, it leaves nothing standing", async () => {
  const { centre, site, link } = await startFleet();
  await site.raise("forgotten", Date.now(), "hall");
  await expect.poll(() => centre.alarms("site=s1")).toHaveLength(1);
  speedUpMonotonicClock();
  link.stall();
  await expect.poll(() => centre.alarms("kind=site-offline")).toMatchObject([{ site: "s1", state: "raised" }]);
  const refusal = await centre.api.send("PATCH", "/api/v1/sites/s1/cameras/door/settings", { armed: false });
  expect([refusal.status, await refusal.text()]).toEqual([503, expect.stringContaining("s1 is offline")]);

  link.cut();
  await site.stop();
  rmSync(site.config.data, { recursive: true });
  await (await startSite(site.file)).visit("after the wipe");
  link.restore();
  await expect
    .poll(() => centre.alarms("site=s1"))
    .toMatchObject([
      { text: "forgotten", state: "cleared" },
      { kind: "site-offline", state: "cleared" },
      { text: "after the wipe", state: "cleared" },
    ]);
});
