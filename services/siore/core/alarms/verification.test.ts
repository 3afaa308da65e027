import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { alarmPolicy } from "#lib/contracts/config/alarms";
import { record } from "#lib/contracts/subjects/archive";
import { AlarmServiceService, ListAlarmsRequest } from "#proto/noc";
import { freePort } from "#testing/ports";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startTrapReceiver } from "#testing/snmp";
import { startWebhookReceiver } from "#testing/webhook-receiver";
import { eventsIn, openStream, startCentre } from "../../northbound/rest/api.fixture.ts";
import { grpcCaller, standInForSite } from "../sites/site.fixture.ts";
import { openStore } from "../store/store.ts";
import { openAlarms } from "./alarm-service.ts";
import { begin } from "./life-cycle.ts";
import { alarmSchema } from "./tables.ts";

test("a confirmation reaches every interface, and is the raise of a destination that selects people", async () => {
  const [noc, pager, alertmanager] = await Promise.all([
    startTrapReceiver(),
    startWebhookReceiver(),
    startWebhookReceiver(),
  ]);
  const grpc = `127.0.0.1:${await freePort()}`;
  const { admin, bus } = await startCentre({
    centre: {
      grpc,
      snmp: { targets: [noc.target] },
      webhooks: [{ url: pager.url, secret: "a-secret-for-tests-only", verification: "person" }],
      alertmanagers: [{ url: alertmanager.url }],
    },
  });
  const { report } = await standInForSite(bus, "lages", { cameras: [{ id: "hall" }, { id: "yard" }] });
  const events = await openStream(`${admin.url}/api/v1/events?after=0`);
  const seenBy = (camera) => ({ id: camera, kind: "intrusion", source: camera, camera, raisedAtMs: Date.now() });
  const [cat, visitor] = [seenBy("yard"), seenBy("hall")];
  const confirmed = { ...visitor, verification: "person", revision: 1, text: "A person is in view" };
  for (const condition of [cat, visitor, confirmed, confirmed, { ...confirmed, clearedAtMs: Date.now() }])
    await report(condition);

  const story = ["raised unconfirmed", "raised unconfirmed", "confirmed person", "cleared person"];
  await expect
    .poll(() => eventsIn(events).map(({ data }) => `${data.change.type} ${data.verification}`))
    .toEqual(story);
  const traps = () => noc.traps.filter(({ values }) => values.vigiaAlarmId).map(({ values }) => values);
  await expect
    .poll(() => traps().map((trap) => `${trap.vigiaChangeType ?? trap.vigiaAlarmState} ${trap.vigiaAlarmVerification}`))
    .toEqual(story);
  // After the varbinds of 0.1.0, which keep their positions.
  expect(Object.keys(traps()[2]).slice(-3, -1)).toEqual(["vigiaComment", "vigiaAlarmVerification"]);
  await expect
    .poll(() => pager.received.map(({ json }) => `${json.sequence} ${json.type} ${json.alarm.text}`))
    .toEqual(["1 alarm.raised A person is in view", "2 alarm.cleared A person is in view"]);
  await expect
    .poll(() =>
      alertmanager.received[2]?.json.map(({ labels, endsAt }) => [
        labels.verification,
        Date.parse(endsAt) > Date.now(),
      ]),
    )
    .toEqual([
      ["unconfirmed", false],
      ["person", true],
    ]);

  const person = [{ verification: "person" }];
  expect(await admin.alarms("verification=person")).toMatchObject([{ camera: "hall", severity: "critical" }]);
  expect(await admin.get("/tmf-api/alarm/v4/alarm?verification=person")).toMatchObject(person);
  const csv = await (await admin.send("GET", "/api/v1/alarms.csv?verification=person")).text();
  expect(parse(csv, { bom: true, columns: true })).toMatchObject(person);
  const listed = await grpcCaller(AlarmServiceService, grpc)("listAlarms", ListAlarmsRequest.create(person[0]));
  expect(listed.alarms).toMatchObject(person);

  await admin.json("POST", "/api/v1/alarms/1/false", {});
  // A motion sensor that names the camera does not count against it.
  await report({ ...seenBy("yard"), id: "pir", source: "pir" });
  expect((await admin.get("/api/v1/sites/lages/false-alarms")).items).toMatchObject([
    { id: "hall", alarms: 1, byVerification: { person: { alarms: 1, falseAlarms: 0 }, unconfirmed: { alarms: 0 } } },
    { id: "yard", alarms: 1, falseAlarms: 1, byVerification: { unconfirmed: { alarms: 1, falseAlarms: 1 } } },
  ]);
});

test("a posted alarm records its camera once, says if it cannot, and is flagged if its site is unknown", async () => {
  const { admin, bus, raise } = await startCentre();
  await standInForSite(bus, "lages", { cameras: [{ id: "hall" }] });
  const recorded = [];
  bus.serve(record, { site: "lages" }, (request, { key }) => recorded.push({ camera: key, ...request }) && {});
  expect(await raise({ camera: "hall" })).toMatchObject({ unknownSite: false, picture: "/api/v1/alarms/1/picture" });
  await raise({ camera: "hall", text: "Still open" });
  expect(await raise({ site: "lagse", camera: "hall" })).toMatchObject({ unknownSite: true, picture: null });

  const { id } = await raise({ source: "gate", camera: "attic" });
  await expect
    .poll(async () => (await admin.get(`/api/v1/alarms/${id}/history`)).items.at(-1).comment)
    .toContain('Site lages has no camera "attic"');
  await expect
    .poll(() => recorded)
    .toMatchObject([{ camera: "hall", seconds: 30, condition: { kind: "external", source: "door" } }]);
});

test("an intrusion that 0.1.0 stored reads as unconfirmed, in the change log too", async () => {
  const store = await openStore({ file: join(scratchFolder(), "siore.sqlite") });
  cleanUpLater(store.close);
  const released = Object.entries(alarmSchema.migrations).filter(([name]) => name < "003");
  const tables = await store.open({ ...alarmSchema, migrations: Object.fromEntries(released) });
  const policy = alarmPolicy.parse({});
  const about = {
    site: "lages",
    source: "hall",
    text: "",
    severity: "major",
    eventType: "other",
    probableCause: "other",
  };
  for (const [alarmId, kind] of [
    [1, "intrusion"],
    [2, "tamper"],
  ]) {
    const { confirmedAtMs: _, ...alarm } = begin({ ...about, kind, conditionId: kind, atMs: 1 }, null, policy, 1);
    const change = { alarmId, type: "raised", atMs: 1, actor: "vigia", alarm: JSON.stringify(alarm) };
    await tables.read.insertInto("alarms").values(alarm).execute();
    await tables.read.insertInto("alarmChanges").values(change).execute();
  }

  const { search, changes } = await openAlarms(store, policy);
  const upgraded = ["unconfirmed", null].map((verification) => ({
    verification,
    confirmedAtMs: null,
    isSiteUnknown: 0,
  }));
  expect([await search.byId(1), await search.byId(2)]).toMatchObject(upgraded);
  expect((await changes.after(0)).map(({ alarm }) => alarm)).toMatchObject(upgraded);
});
