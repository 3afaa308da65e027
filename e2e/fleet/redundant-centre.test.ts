import { join } from "node:path";
import { expect, test } from "vitest";
import { startRedundantCentre } from "#testing/redundant-centre";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { enrolSites } from "../../cli/site/enrol.ts";
import { cameras, startSite } from "./fleet.fixture.ts";

test("a redundant centre loses no alarm as each NATS node, and then the leading siore, is killed", async () => {
  const { machines, nats, siores } = await startRedundantCentre({ alarms: { revisitSeconds: 0 } });
  const folder = scratchFolder();
  writeConfig({ site: { id: "s1", cameras } }, folder);
  await enrolSites(machines[2].config, [{ id: "s1", folder }]);
  const site = await startSite(join(folder, "vigia.yaml"));
  for (const { api } of machines.slice(0, 2)) {
    await expect.poll(() => api.get("/api/v1/sites/s1")).toMatchObject({ online: true, cameras: { length: 2 } });
  }

  const leader = siores.findIndex(({ output }) => output.stderr.includes("now leads"));
  const { api } = machines[leader === 0 ? 1 : 0];
  const texts: string[] = [];
  async function visitsAround(kill: () => void) {
    for (let visit = 0; visit < 6; visit++) {
      texts.unshift(`visit ${texts.length}`);
      await site.visit(texts[0] ?? "");
      if (visit === 2) kill();
    }
    await expect
      .poll(() => api.alarms("kind=intrusion"))
      .toMatchObject(texts.map((text) => ({ text, state: "cleared", count: 1 })));
    await expect.poll(() => api.get("/api/v1/sites/s1/cameras/door/settings")).toMatchObject({ armed: true });
  }

  for (const [index, { run }] of machines.entries()) {
    await visitsAround(() => nats[index]?.child.kill("SIGKILL"));
    const { output } = run("nats");
    await expect.poll(() => output.stderr).toContain("Ready");
  }
  await visitsAround(() => siores[leader]?.child.kill("SIGKILL"));
  expect(await api.alarms("kind=site-offline")).toEqual([]);
});
