import { join } from "node:path";
import { test } from "vitest";
import { pause } from "#lib/platform/retry";
import { readRunFile } from "#lib/platform/service/run-folder";
import { startVigia } from "#testing/cli";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { startRedundantCentre } from "#testing/redundant-centre";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { startTrapReceiver } from "#testing/snmp";
import { startSystem, startSystemFrom } from "#testing/system";
import { until } from "#testing/until";
import { enrolSites } from "../cli/site/enrol.ts";
import { cameras, startSite } from "../e2e/fleet/fleet.fixture.ts";
import { report } from "./report.ts";

test("a pooled detector is killed", async () => {
  const centre = await startSystem({ centre: await centreWithLeaves({ pool: true }) });
  const rooms = { east: (await startIntruderCamera(1)).config, west: (await startIntruderCamera(2)).config };
  await startSystemFrom((await enrolBehindProxy(centre.config, "campus", { thin: true, cameras: rooms })).file);
  const { url } = centre.runFileOf("detector");
  const counts = async () =>
    (await (await fetch(`${url}/metrics`)).text()).match(/^vigia_frames_analysed_total.*/gm) ?? [];
  const camerasWatched = async () => {
    const before = await counts();
    await pause(1200);
    return (await counts()).filter((line) => !before.includes(line)).length;
  };
  await until("one replica has both cameras", async () => (await camerasWatched()) === 2);
  const replica = startVigia(["run", "detector", centre.file]);
  await until("the other has taken one", async () => (await camerasWatched()) === 1);
  await pause(2000);

  const before = await counts();
  replica.child.kill("SIGKILL");
  const tookMs = await until("it is watched again", async () =>
    (await counts()).every((line) => !before.includes(line)),
  );
  report("A killed replica's camera is analysed again in", tookMs / 1000, { unit: "s", atMost: 10 });
});

test("the parts of a redundant centre are killed", async () => {
  const noc = await startTrapReceiver();
  const { machines, nats, siores } = await startRedundantCentre({
    snmp: { targets: [noc.target] },
    alarms: { revisitSeconds: 0 },
  });
  const folder = scratchFolder();
  writeConfig({ site: { id: "s1", cameras } }, folder);
  await enrolSites(machines[0].config, [{ id: "s1", folder }]);
  const site = await startSite(join(folder, "vigia.yaml"));
  async function secondsToTrap() {
    const cleared = () =>
      new Set(noc.alarms().flatMap(({ kind, state, id }) => (kind === "intrusion" && state === "cleared" ? id : [])))
        .size;
    const before = cleared();
    await site.visit("Someone is in view");
    return (await until("the NOC is told", () => cleared() > before, 20)) / 1000;
  }
  await secondsToTrap();
  await pause(5000);

  const delays: number[] = [];
  for (const [index, { run }] of machines.entries()) {
    nats[index]?.child.kill("SIGKILL");
    delays.push(await secondsToTrap());
    const restarted = run("nats");
    nats[index] = restarted;
    await until("it is back", () => restarted.output.stderr.includes("Ready"));
    await pause(8000);
  }
  report("Alarm to trap as a NATS node is killed, slowest of the three", Math.max(...delays), { unit: "s" });

  // A frozen server is like a machine that has lost its power: no connection to it is closed.
  const frozenDelays: number[] = [];
  for (const { config } of machines) {
    const pid = Number(readRunFile(config.data, "nats")?.pid);
    process.kill(pid, "SIGSTOP");
    frozenDelays.push(await secondsToTrap().finally(() => process.kill(pid, "SIGCONT")));
    await pause(8000);
  }
  report("Alarm to trap as a NATS node falls silent, slowest of the three", Math.max(...frozenDelays), { unit: "s" });
  siores.find(({ output }) => output.stderr.includes("now leads"))?.child.kill("SIGKILL");
  report("Alarm to trap as the leading siore is killed", await secondsToTrap(), { unit: "s" });
});
