import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import { freePort } from "#testing/ports";
import { startPostgres } from "#testing/postgres";
import { startWebhookReceiver } from "#testing/webhook-receiver";
import { start } from "../../main.ts";
import { startCentre } from "../../northbound/rest/api.fixture.ts";
import { startCentreWithSite } from "./noc.fixture.ts";

const hook = ({ url }, more = {}) => ({ url: `${url}/alarms`, secret: "a-secret", ...more });
const heard = ({ received }) =>
  received.map(({ json }) => `${json.sequence} ${json.type} ${json.alarm?.source ?? ""}`.trim());
const raisings = (count, from = 1) => Array.from({ length: count }, (_, n) => `${from + n} alarm.raised s${from + n}`);

test("a webhook is signed, over its body and as in Standard Webhooks", async () => {
  const noc = await startWebhookReceiver();
  const key = Buffer.from("twenty-four random bytes");
  const secret = `whsec_${key.toString("base64")}`;
  const { raise } = await startCentre({ centre: { webhooks: [hook(noc, { secret, authorization: "Bearer abc" })] } });
  const alarm = await raise({ text: "Incêndio" });

  await expect.poll(() => noc.received).toHaveLength(1);
  const [{ headers, body, json }] = noc.received;
  expect(json).toMatchObject({ version: 1, type: "alarm.raised", sequence: 1, alarm, change: { type: "raised" } });
  const signed = `${headers["webhook-id"]}.${headers["webhook-timestamp"]}.${body}`;
  expect(headers).toMatchObject({
    authorization: "Bearer abc",
    "webhook-signature": `v1,${createHmac("sha256", key).update(signed).digest("base64")}`,
    "x-vigia-signature": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
  });
});

test("one that is down, over a restart, gets everything in order and delays no other", async () => {
  const [well, refusing, hanging] = await Promise.all([
    startWebhookReceiver(),
    startWebhookReceiver(),
    startWebhookReceiver(),
  ]);
  [refusing.status, hanging.status] = [503, 0];
  const url = `${refusing.url.replace("//", "//noc:hunter2@")}/hunter2-0123456789abcdef?token=hunter2`;
  const webhooks = [hook(hanging), hook(refusing, { name: "oss", url }), hook(well)];
  const { admin, raise, siore, run } = await startCentre({ centre: { webhooks } });
  for (let n = 1; n <= 20; n++) await raise({ source: `s${n}` });

  await expect.poll(() => heard(well)).toEqual(raisings(20));
  await expect
    .poll(() => admin.get("/api/v1/destinations/oss"))
    .toMatchObject({ state: "failing", backlog: 20, lastError: expect.stringContaining("503") });
  const metrics = await (await admin.send("GET", "/metrics")).text();
  expect(metrics).toContain('vigia_destination_backlog{destination="oss",kind="webhook"} 20');
  expect(metrics + JSON.stringify(await admin.get("/api/v1/destinations"))).not.toMatch(/hunter2|a-secret/);

  await siore.stop();
  [refusing.status, hanging.status] = [200, 200];
  await run("siore", start);
  await raise({ source: "s21" });
  for (const noc of [well, refusing, hanging]) await expect.poll(() => heard(noc)).toEqual(raisings(21));
  await expect
    .poll(() => admin.get("/api/v1/destinations/oss"))
    .toMatchObject({ state: "ok", backlog: 0, sequence: 21 });
});

test("a destination can have an intrusion's clear wait for its acknowledgement", async () => {
  const [prompt, patient] = await Promise.all([startWebhookReceiver(), startWebhookReceiver()]);
  const kinds = ["intrusion"];
  const webhooks = [
    hook(prompt, { kinds }),
    hook(patient, { kinds, name: "patient", clearAfterAcknowledgement: true }),
  ];
  const { admin, visit } = await startCentreWithSite({ webhooks });
  const { id, leave } = await visit();
  await leave();
  await expect.poll(() => heard(prompt)).toEqual(["1 alarm.raised door", "2 alarm.cleared door"]);
  await expect.poll(() => admin.get("/api/v1/destinations/patient")).toMatchObject({ backlog: 0 });
  expect(heard(patient)).toEqual(["1 alarm.raised door"]);

  await admin.json("POST", `/api/v1/alarms/${id}/ack`);
  await expect.poll(() => heard(patient).slice(1)).toEqual(["2 alarm.acknowledged door", "3 alarm.cleared door"]);
});

test("the test button tells what happened, and is audited", async () => {
  const noc = await startWebhookReceiver();
  const nobody = { url: `http://127.0.0.1:${await freePort()}` };
  const { admin } = await startCentre({
    centre: { webhooks: [hook(noc, { name: "oss" }), hook(nobody, { name: "gone" })] },
  });
  const press = (id) => admin.json("POST", `/api/v1/destinations/${id}/test`);

  expect(await press("oss")).toMatchObject({ delivered: true, error: null });
  expect(heard(noc)).toEqual(["0 test"]);
  noc.status = 302;
  expect(await press("oss")).toMatchObject({ delivered: false, error: expect.stringContaining("Redirects") });
  expect(await press("gone")).toMatchObject({ delivered: false, error: expect.stringContaining("ECONNREFUSED") });
  await expect(press("other")).rejects.toThrow("404");
  expect((await admin.get("/api/v1/audit?action=destination.test")).items).toHaveLength(3);
});

test("two destinations cannot share a queue", async () => {
  const twin = hook({ url: "http://127.0.0.1:9" });
  await expect(startCentre({ centre: { webhooks: [twin, twin] } })).rejects.toThrow('Give each a "name"');
});

test("of two replicas one delivers, and the other carries on where it stopped", async () => {
  const noc = await startWebhookReceiver();
  const centre = {
    database: await (await startPostgres()).createDatabase(),
    webhooks: [hook(noc, { name: "oss" })],
    snmp: {},
  };
  const first = await startCentre({ centre });
  await first.raise({ source: "s1" });
  await expect.poll(() => heard(noc)).toEqual(raisings(1));
  const second = await startCentre({ centre });
  await second.raise({ source: "s2" });
  await expect.poll(() => heard(noc)).toEqual(raisings(2));

  await first.siore.stop();
  await second.raise({ source: "s3" });
  await expect.poll(() => heard(noc)).toEqual(raisings(3));
  await second.admin.send("POST", "/api/v1/destinations/oss/resync");
  await expect
    .poll(() => heard(noc).slice(3))
    .toEqual(["4 resync.start", "5 resync.alarm s1", "6 resync.alarm s2", "7 resync.alarm s3", "8 resync.end"]);
});
