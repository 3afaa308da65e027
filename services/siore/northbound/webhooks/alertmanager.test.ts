import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findProgram, withParentDeathSignal } from "#lib/platform/child-process";
import { freePort } from "#testing/ports";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startWebhookReceiver } from "#testing/webhook-receiver";
import { startCentreWithSite } from "../../core/delivery/noc.fixture.ts";

/** The real one, which passes what it would page about to `pager`. */
function startAlertmanager(address, pager) {
  const folder = scratchFolder();
  const file = join(folder, "alertmanager.yml");
  const route = { receiver: "pager", group_by: ["alarm"], group_wait: "0s", group_interval: "1s" };
  writeFileSync(file, JSON.stringify({ route, receivers: [{ name: "pager", webhook_configs: [{ url: pager.url }] }] }));
  const flags = [
    `--config.file=${file}`,
    `--storage.path=${folder}`,
    `--web.listen-address=${address}`,
    "--cluster.listen-address=",
  ];
  const child = spawn(...withParentDeathSignal(findProgram("alertmanager") ?? "prometheus-alertmanager", flags), {
    stdio: "ignore",
  });
  const ended = once(child, "exit");
  const stop = () => child.kill("SIGKILL") && ended;
  cleanUpLater(stop);
  return stop;
}

test("Alertmanager holds each alarm for as long as it stands, over its own restart", async () => {
  const address = `127.0.0.1:${await freePort()}`;
  const pager = await startWebhookReceiver();
  const stop = startAlertmanager(address, pager);
  const alertmanagers = [{ name: "am", url: `http://${address}`, resendSeconds: 1, kinds: ["intrusion", "external"] }];
  const { admin, raise, visit } = await startCentreWithSite({ alertmanagers });
  const firing = async () => {
    const alerts = await (await fetch(`http://${address}/api/v2/alerts`)).json();
    return alerts.map(({ labels }) => `${labels.alertname} ${labels.severity}`).sort();
  };

  const { id, url, leave } = await visit();
  await leave();
  // A site's clock may run ahead, and Alertmanager refuses an alert that ends before it starts.
  await raise({ severity: "minor", at: "2099-01-01T00:00:00Z" });
  await expect.poll(firing).toEqual(["VigiaExternal minor", "VigiaIntrusion critical"]);
  await expect
    .poll(() => pager.received.flatMap(({ json }) => json.alerts))
    .toContainEqual(
      expect.objectContaining({
        generatorURL: url,
        labels: expect.objectContaining({ alarm: String(id), camera: "door" }),
      }),
    );

  await raise({ severity: "major" });
  await expect.poll(firing).toEqual(["VigiaExternal major", "VigiaIntrusion critical"]);
  await stop();
  startAlertmanager(address, pager);
  await expect.poll(firing).toEqual(["VigiaExternal major", "VigiaIntrusion critical"]);

  await admin.json("POST", `/api/v1/alarms/${id}/ack`);
  await raise({ state: "cleared" });
  await expect.poll(firing).toEqual([]);
  expect(await admin.json("POST", "/api/v1/destinations/am/test")).toMatchObject({ delivered: true });
  expect(await firing()).toEqual(["VigiaTest none"]);
});
