import { expect, test } from "vitest";
import { reports } from "#lib/contracts/subjects/site";
import { every } from "#lib/platform/stop";
import { appendCondition } from "#lib/site/condition-stream";
import { Condition } from "#proto/condition";
import { ServiceReport } from "#proto/report";
import { enrolBehindProxy } from "#testing/fleet";
import { cleanUpLater } from "#testing/scratch";
import { cameras, startFleetCentre, startSite } from "./fleet.fixture.ts";

test("a thin site that no pool watches raises a video loss, and 0.1.0's for a site's own services is cleared", async () => {
  const centre = await startFleetCentre();
  const thin = await startSite((await enrolBehindProxy(centre.config, "thin", { thin: true, cameras })).file);
  const losses = (site: string) => expect.poll(() => centre.alarms(`site=${site}&kind=video-loss`), { interval: 500 });

  const old = await startSite((await enrolBehindProxy(centre.config, "old", { cameras })).file);
  const left = { id: "left", kind: "video-loss", source: "site-services", raisedAtMs: Date.now() };
  await appendCondition(old.bus, "old", Condition.create(left));
  await losses("old").toMatchObject([{ source: "site-services", state: "raised" }]);
  await old.stop();
  await startSite(old.file);
  await losses("old").toMatchObject([{ source: "site-services", state: "cleared" }]);

  await losses("thin").toMatchObject([{ source: "centre-pool", state: "raised" }]);
  const report = (service: string) =>
    thin.bus.publish(reports, { site: "thin", key: service }, ServiceReport.create({ service, instance: service }));
  cleanUpLater(every(1000, () => ["capture", "detector"].map(report)));
  await losses("thin").toMatchObject([{ source: "centre-pool", state: "cleared" }]);
});
