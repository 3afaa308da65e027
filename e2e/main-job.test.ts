import { execFileSync } from "node:child_process";
import { beforeAll, expect, test } from "vitest";
import { startPipeline } from "#testing/pipeline";

let intruder;
let noc;
let system;
let framesAnalysed;
beforeAll(async () => {
  ({ intruder, noc, system, framesAnalysed } = await startPipeline());
});

/** The model confirms the simulated figure at some time in between, which is a change. */
const raisesAndClears = () => noc.alarms().filter(({ name }) => !name.endsWith("vigiaAlarmChanged"));

/** What the NOC has heard of intrusions after a point. A trap that comes again has the same sequence number. */
function trapsAfter(count) {
  const bySequence = new Map(raisesAndClears().map((trap) => [trap.sequence, trap]));
  return [...bySequence.values()].filter(({ kind }) => kind === "intrusion").slice(count);
}

test("a person walks in and out, and the NOC hears of both", async () => {
  expect(raisesAndClears()).toEqual([]);
  intruder.enter();
  const about = { site: "blumenau-01", camera: "door", kind: "intrusion" };
  await expect.poll(raisesAndClears).toMatchObject([{ ...about, state: "raised", severity: "critical" }]);
  const [{ id, url }] = raisesAndClears();
  expect(await system.api.alarms()).toMatchObject([{ ...about, id, url, state: "raised", clearedAt: null }]);
  await expect.poll(() => system.api.alarms()).toMatchObject([{ id, verification: "person" }]);

  intruder.leave();
  await expect.poll(raisesAndClears).toMatchObject([{ state: "raised" }, { ...about, id, state: "cleared" }]);
  expect(await system.api.alarms()).toMatchObject([{ id, state: "cleared", clearedAt: expect.any(String) }]);
});

test.each(["bus-gateway", "capture", "detector", "uplink", "archive", "siore", "nats"])(
  "kill -9 of %s during a visit leaves one alarm, which clears",
  async (name) => {
    const before = trapsAfter(0).length;
    const stored = (await system.api.alarms("kind=intrusion")).length;
    intruder.enter();
    await expect.poll(() => trapsAfter(before)).toHaveLength(1);

    const { pid } = system.runFileOf(name);
    system.kill(name);
    await expect.poll(() => system.runFileOf(name).pid).not.toBe(pid);
    const analysed = (await framesAnalysed().catch(() => 0)) || 0;
    await expect.poll(framesAnalysed).toBeGreaterThan(analysed + 4);
    intruder.leave();

    await expect.poll(() => trapsAfter(before).at(-1).state).toBe("cleared");
    const [{ id }] = trapsAfter(before);
    expect(trapsAfter(before)).toMatchObject([
      { id, state: "raised" },
      { id, state: "cleared" },
    ]);
    expect(await system.api.alarms("kind=intrusion")).toHaveLength(stored + 1);
  },
);

test("kill -9 of vigia up leaves no orphans", async () => {
  const processes = () =>
    execFileSync("ps", ["-A", "-o", "pid=,ppid=,stat="], { encoding: "utf8" })
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/\s+/))
      .filter(([, , state]) => !state.startsWith("Z"));
  const family = new Set([String(system.child.pid)]);
  const all = processes();
  for (const parent of family) for (const [pid, ppid] of all) if (ppid === parent) family.add(pid);
  expect(family.size).toBeGreaterThan(7);

  system.child.kill("SIGKILL");
  await expect.poll(() => processes().filter(([pid]) => family.has(pid))).toEqual([]);
});
