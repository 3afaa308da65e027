import { expect, test } from "vitest";
import { startTrapReceiver } from "#testing/snmp";
import { startWebhookReceiver } from "#testing/webhook-receiver";
import { startCentre } from "../../northbound/rest/api.fixture.ts";

test("a test's outcome is true, and shows in the destination's state", async () => {
  const [oss, noc] = await Promise.all([startWebhookReceiver(), startTrapReceiver()]);
  const webhooks = [{ name: "oss", url: oss.url, secret: "a-secret", heartbeatSeconds: 0 }];
  const targets = [{ ...noc.target, name: "noc", inform: false, heartbeatSeconds: 0 }];
  const { admin, raise } = await startCentre({ centre: { webhooks, snmp: { targets } } });
  const press = (id) => admin.json("POST", `/api/v1/destinations/${id}/test`);
  const status = (id) => admin.get(`/api/v1/destinations/${id}`);

  oss.status = 500;
  expect(await press("oss")).toMatchObject({ outcome: "failed", delivered: false });
  expect(await status("oss")).toMatchObject({ state: "failing", lastError: expect.stringContaining("500") });
  oss.status = 204;
  expect(await press("oss")).toMatchObject({ outcome: "delivered", delivered: true });
  expect(await status("oss")).toMatchObject({ state: "ok" });

  expect(await press("noc")).toMatchObject({ outcome: "unconfirmed", error: null });
  await noc.stop();
  const refused = expect.stringContaining("port unreachable");
  expect(await press("noc")).toMatchObject({ outcome: "failed", delivered: false, error: refused });
  const failed = await status("noc");
  expect(failed).toMatchObject({ state: "failing", lastError: refused });

  // A trap that is known to be refused waits in the queue, and does not pass for a delivery.
  await raise();
  await expect.poll(async () => (await status("noc")).lastErrorAt).not.toBe(failed.lastErrorAt);
  expect(await status("noc")).toMatchObject({ state: "failing", backlog: 1 });
  await noc.start();
  await expect.poll(noc.alarms).toMatchObject([{ name: "vigiaAlarmRaised", sequence: 1 }]);
  await expect.poll(() => status("noc")).toMatchObject({ state: "ok", backlog: 0 });
});
