import { existsSync, readFileSync } from "node:fs";
import Ajv from "ajv";
import addFormats from "ajv-formats";
import { beforeAll, describe, expect, test } from "vitest";
import { packagePath } from "#lib/platform/package";
import { startWebhookReceiver } from "#testing/webhook-receiver";
import { startCentreWithSite } from "../../core/delivery/noc.fixture.ts";
import { start } from "../../main.ts";
import { BASE } from "./fields.ts";

// TM Forum's definition is not part of Vigia. Without it, the last test is skipped and says so.
const DEFINITION =
  process.env.TMF642_DEFINITION ?? packagePath("../shared/reference/tmf642/TMF642-Alarm-v4.0.0.swagger.json");

let centre;
const replies = [];
const events = [];

async function call(method, path, body, client = centre.admin) {
  const headers = method === "PATCH" ? { "content-type": "application/merge-patch+json" } : {};
  const response = await client.send(method, `${BASE}${path}`, body, headers);
  const text = await response.text();
  const reply = { method, path, status: response.status, headers: response.headers, json: text && JSON.parse(text) };
  replies.push(reply);
  return reply;
}

const newAlarm = (id, more = {}) => ({
  alarmType: "Environmental Alarm",
  perceivedSeverity: "MAJOR",
  probableCause: "commercialPowerFailure",
  alarmedObject: { id },
  sourceSystemId: "power-ems",
  state: "raised",
  alarmRaisedTime: "2026-12-21T08:30:00-03:00",
  ...more,
});
const create = async (id, more) => (await call("POST", "/alarm", newAlarm(id, more))).json;
const idsOf = async (query, client) =>
  (await call("GET", `/alarm?${query}`, undefined, client)).json.map(({ id }) => id);

beforeAll(async () => {
  centre = await startCentreWithSite();
});

describe("alarms", () => {
  test("an intrusion reads in X.733's terms", async () => {
    const [first, second] = [await centre.visit("door"), await centre.visit("hall")];
    expect((await call("GET", `/alarm/${second.id}`)).json).toMatchObject({
      alarmType: "environmentalAlarm",
      probableCause: "intrusionDetection",
      perceivedSeverity: "critical",
      ackState: "unacknowledged",
      alarmedObject: { id: "lages/hall" },
      parentAlarm: [{ id: String(first.id) }],
    });
    await second.leave();
    expect((await call("GET", `/alarm/${second.id}?fields=state,perceivedSeverity`)).json).toEqual({
      id: second.id,
      href: expect.stringContaining(`${BASE}/alarm/${second.id}`),
      state: "cleared",
      perceivedSeverity: "cleared",
    });
  });

  test("a created alarm keeps what it was given, and is the same alarm on REST and when sent again", async () => {
    const more = { externalAlarmId: "P-1", serviceAffecting: true, place: [{ id: "itajai", role: "site" }] };
    const { status, json, headers } = await call("POST", "/alarm", newAlarm("Rectifier 3", more));
    expect([status, headers.get("location")]).toEqual([201, json.href]);
    expect(json).toMatchObject({
      ...more,
      alarmedObject: { id: "Rectifier 3" },
      sourceSystemId: "power-ems",
      alarmRaisedTime: "2026-12-21T11:30:00.000Z",
    });
    expect(await centre.admin.get(`/api/v1/alarms/${json.id}`)).toMatchObject({
      site: "itajai",
      kind: "external",
      severity: "major",
    });

    expect(await create("Rectifier 3", { ...more, state: "cleared" })).toMatchObject({ id: json.id, state: "cleared" });
    expect((await create("Rectifier 3", { ...more, probableCause: "fire" })).id).not.toBe(json.id);
  });

  test("lists filter, page and count", async () => {
    const ids = [];
    for (const name of ["a", "b", "c"])
      ids.unshift((await create(`tubarao/${name}`, { sourceSystemId: `ems-${name}` })).id);
    const { json, headers } = await call("GET", "/alarm?place.id=tubarao&offset=1&limit=1&fields=state");
    expect([json[0].id, headers.get("x-total-count"), headers.get("x-result-count")]).toEqual([ids[1], "3", "1"]);
    expect(await idsOf("alarmedObject.id=tubarao/a")).toEqual([ids[2]]);
    expect(await idsOf("sourceSystemId=ems-c&perceivedSeverity=major")).toEqual([ids[0]]);
    expect(await idsOf("place.id=tubarao&state=raised&perceivedSeverity=cleared")).toEqual([]);
    expect(await idsOf("", await centre.clientWith({ role: "viewer", sites: ["tubarao"] }))).toEqual(ids);
  });

  test("a filter takes several values, a time takes a range, and a list can be sorted", async () => {
    const at = (hour) => `2026-12-20T0${hour}:00:00.000Z`;
    const make = async (hour, more) => (await create(`brusque/${hour}`, { alarmRaisedTime: at(hour), ...more })).id;
    const a = await make(1, { perceivedSeverity: "minor", probableCause: "fire", alarmDetails: "Smoke, upstairs" });
    const b = await make(2, { perceivedSeverity: "critical", probableCause: "flood" });
    const c = await make(3, { state: "cleared" });
    const { alarmChangedTime } = (await call("PATCH", `/alarm/${a}`, { perceivedSeverity: "major" })).json;
    const expected = {
      [`id=${a},${c}`]: [c, a],
      [`id=${a}&id=${b}`]: [b, a],
      "probableCause=fire,flood": [b, a],
      "perceivedSeverity=critical,major": [b, a],
      "perceivedSeverity=critical,cleared": [c, b],
      "state=raised,cleared&ackState=acknowledged,unacknowledged": [c, b, a],
      "alarmedObject.id=brusque/1,brusque/3": [c, a],
      "alarmDetails=Smoke, upstairs": [a],
      [`alarmChangedTime.gte=${alarmChangedTime}&state=raised`]: [a],
      [`alarmRaisedTime.gt=${at(1)}&alarmRaisedTime.lte=${at(2)}`]: [b],
      [`alarmRaisedTime=${at(3)}`]: [c],
      "alarmClearedTime.gt=2026-01-01": [c],
      "sort=alarmRaisedTime": [a, b, c],
      "sort=-alarmChangedTime&limit=1&state=raised": [a],
      "sort=-alarmClearedTime,+id": [c, a, b],
      "sort=-state,probableCause&offset=1": [b, c],
    };
    for (const [query, ids] of Object.entries(expected))
      expect(await idsOf(`place.id=brusque&${query}`), query).toEqual(ids);
  });

  test("fields reach into objects and lists", async () => {
    const { id, href } = await create("navegantes/ups", { place: [{ id: "navegantes", role: "site", name: "Porto" }] });
    expect((await call("GET", `/alarm/${id}?fields=alarmedObject.id,place.role&fields=state.x`)).json).toEqual({
      id,
      href,
      alarmedObject: { id: "navegantes/ups" },
      place: [{ role: "site" }],
    });
  });

  test("a merge patch merges nested objects, and null removes", async () => {
    const crossedThresholdInformation = { indicatorName: "heat", observedValue: "36", direction: "up" };
    const { id } = await create("Chiller", { crossedThresholdInformation, isRootCause: true, externalAlarmId: "C-1" });
    const { json } = await call("PATCH", `/alarm/${id}`, {
      crossedThresholdInformation: { observedValue: "41", direction: null },
      alarmedObject: { href: "https://ems.example/chiller" },
      isRootCause: null,
      externalAlarmId: null,
    });
    expect(json.crossedThresholdInformation).toEqual({ indicatorName: "heat", observedValue: "41" });
    expect(json.alarmedObject).toEqual({ id: "Chiller", href: "https://ems.example/chiller" });
    expect([json.isRootCause, json.externalAlarmId]).toEqual([undefined, undefined]);
  });

  test("two users may say the same, and a list that is sent back adds nothing", async () => {
    const { id } = await create("Fuse");
    for (const userId of ["ana", "rui", "rui"])
      await call("PATCH", `/alarm/${id}`, { comment: [{ comment: "Seen", userId }] });
    const other = await centre.clientWith({ role: "operator" });
    await call("PATCH", `/alarm/${id}`, { comment: [{ comment: "Seen" }] }, other);
    const { comment } = (await call("GET", `/alarm/${id}`)).json;
    expect(comment.map(({ userId }) => userId)).toEqual(["ana", "rui", "token:test"]);
    expect((await call("PATCH", `/alarm/${id}`, { comment })).json.comment).toEqual(comment);
  });

  test("an alarm is escalated as another system says, and a repeat does not undo it", async () => {
    const { id, ...created } = await create("Fuel", { alarmEscalation: true });
    expect(created).toMatchObject({ alarmEscalation: true, perceivedSeverity: "major" });
    expect(await create("Fuel", { alarmEscalation: false })).toMatchObject({ id, alarmEscalation: true });
    expect((await call("PATCH", `/alarm/${id}`, { alarmEscalation: false })).json.alarmEscalation).toBe(false);
  });

  test("empty strings are taken", async () => {
    const keys = ["alarmDetails", "specificProblem", "externalAlarmId", "ackState", "ackUserId", "probableCause"];
    const empty = { ...Object.fromEntries(keys.map((key) => [key, ""])), comment: [{ comment: "", userId: "" }] };
    const created = await create("Lift", empty);
    expect(created).toMatchObject({ specificProblem: "", probableCause: "other", alarmDetails: "other at Lift" });
    expect(created.comment).toBeUndefined();
    expect((await call("PATCH", `/alarm/${created.id}`, empty)).status).toBe(200);
  });

  test("a cleared alarm that is sent again is the same alarm, and a later one is another", async () => {
    const { id } = await create("Door", { state: "cleared" });
    const later = await create("Door", { state: "cleared", alarmRaisedTime: "2026-12-22T08:30:00Z" });
    expect(later.id).not.toBe(id);
    expect(await create("Door", { state: "cleared" })).toMatchObject({ id, state: "cleared" });
    expect(await idsOf("alarmedObject.id=Door")).toEqual([later.id, id]);
  });

  test("a patch changes, acknowledges, comments once, and clears", async () => {
    const { id } = await create("Battery");
    const patch = {
      perceivedSeverity: "critical",
      ackState: "acknowledged",
      ackUserId: "ana",
      comment: [{ comment: "On it", userId: "ana" }],
    };
    await call("PATCH", `/alarm/${id}`, patch);
    expect((await call("PATCH", `/alarm/${id}`, patch)).json).toMatchObject({ ...patch, sourceSystemId: "power-ems" });
    expect((await centre.admin.get(`/api/v1/alarms/${id}`)).acknowledgedBy).toBe("token:VIGIA_ADMIN_TOKEN for ana");
    expect((await call("PATCH", `/alarm/${id}`, { state: "cleared" })).json.state).toBe("cleared");
    expect((await call("PATCH", `/alarm/${id}`, { state: "raised" })).status).toBe(409);
  });

  test.each([
    ["POST", "/alarm", newAlarm("x", { probableCause: undefined }), "probableCause"],
    ["POST", "/alarm", newAlarm("x", { perceivedSeverity: "loud" }), "perceivedSeverity"],
    ["POST", "/alarm", newAlarm("x", { place: [{ id: "a b", role: "site" }] }), "place"],
    ["PATCH", "/alarm/1", { alarmRaisedTime: "2026-01-01T00:00:00Z" }, "alarmRaisedTime: cannot be changed"],
    ["GET", "/alarm?ackStat=acknowledged", undefined, 'Did you mean "ackState"'],
    ["GET", "/alarm?sort=-alarmRaised", undefined, 'Did you mean "alarmRaisedTime"'],
    ["GET", "/alarm?alarmChangedTime.gte=yesterday", undefined, "alarmChangedTime.gte"],
    ["PATCH", "/alarm/1", { serviceAffecting: "very" }, "serviceAffecting"],
    ["POST", "/ackAlarms", { ackSystemId: "oss", ackUserId: "ana", alarmPattern: [{}] }, "would match every alarm"],
    ["POST", "/hub", { callback: "file:///tmp/x" }, "callback"],
    ["POST", "/hub", { callback: "http://127.0.0.1:9/", query: "eventType=Other" }, "query"],
  ])("%s %s names the field at fault", async (method, path, body, message) => {
    expect(await call(method, path, body)).toMatchObject({
      status: 400,
      json: { code: "400", message: expect.stringContaining(message) },
    });
  });
});

describe("tasks", () => {
  const by = { ackSystemId: "oss", ackUserId: "ana" };

  test("acknowledge, take back, comment and clear what their patterns match", async () => {
    const [one, two, other] = [await create("gaspar/one"), await create("gaspar/two"), await create("ilhota/one")];
    const alarmPattern = [{ place: [{ id: "gaspar", role: "site" }], perceivedSeverity: "major" }];
    const stateOf = async ({ id }) => (await call("GET", `/alarm/${id}`)).json;

    const { status, json: task } = await call("POST", "/ackAlarms", { ...by, alarmPattern });
    expect([status, task.state, task.ackedAlarm.map(({ id }) => id)]).toEqual([201, "done", [two.id, one.id]]);
    expect((await call("GET", `/ackAlarms/${task.id}`)).json).toEqual(task);
    expect((await call("GET", "/ackAlarms")).json).toEqual([task]);
    expect((await call("GET", `/clearAlarms/${task.id}`)).status).toBe(404);

    await call("POST", "/unAckAlarms", { ...by, alarmPattern: [{ id: String(two.id) }] });
    await call("POST", "/commentAlarms", { comment: { comment: "Storm" }, alarmPattern });
    const clearing = { clearSystemId: "oss", clearUserId: "ana", alarmClearedTime: "2026-12-21T12:00:00Z" };
    await call("POST", "/clearAlarms", { ...clearing, alarmPattern: [{ id: one.id }] });
    expect(await stateOf(one)).toMatchObject({
      ...by,
      state: "cleared",
      clearUserId: "ana",
      comment: [{ comment: "Storm" }],
    });
    expect(await stateOf(two)).toMatchObject({ state: "raised", ackState: "unacknowledged" });
    expect(await stateOf(other)).toEqual(other);
  });

  test("reach and show nothing of other sites", async () => {
    const { id } = await create("indaial/one");
    const outsider = await centre.clientWith({ role: "operator", sites: ["timbo"] });
    const { json: own } = await call(
      "POST",
      "/ackAlarms",
      { ...by, alarmPattern: [{ id }, { state: "raised" }] },
      outsider,
    );
    expect(own.ackedAlarm).toEqual([]);
    expect((await call("GET", "/ackAlarms", undefined, outsider)).json).toEqual([own]);
    expect((await call("POST", "/alarm", newAlarm("indaial/two"), outsider)).status).toBe(403);
  });
});

test("a subscription gets its events, over a restart, until it is deleted", async () => {
  const [all, creations] = [await startWebhookReceiver(), await startWebhookReceiver()];
  const { status, json: subscription } = await call("POST", "/hub", { callback: all.url });
  expect(status).toBe(201);
  expect((await call("POST", "/hub", { callback: all.url })).json.id).toBe(subscription.id);
  await call("POST", "/hub", { callback: `${creations.url}/events`, query: "eventType=AlarmCreateEvent" });
  await centre.siore.stop();
  await centre.run("siore", start);

  const { id } = await create("Generator");
  await call("PATCH", `/alarm/${id}`, { perceivedSeverity: "minor", state: "cleared" });
  const heard = ({ received }) => received.map(({ path, json }) => `${path} ${json.eventType} ${json.event.alarm.id}`);
  await expect
    .poll(() => heard(all))
    .toEqual([
      `/listener/alarmCreateEvent AlarmCreateEvent ${id}`,
      `/listener/alarmAttributeValueChangeEvent AlarmAttributeValueChangeEvent ${id}`,
      `/listener/alarmStateChangeEvent AlarmStateChangeEvent ${id}`,
    ]);

  expect((await call("DELETE", `/hub/${subscription.id}`)).status).toBe(204);
  expect((await call("DELETE", `/hub/${subscription.id}`)).status).toBe(404);
  const next = await create("Pump");
  await expect.poll(() => heard(creations)).toEqual([id, next.id].map((one) => `/events AlarmCreateEvent ${one}`));
  expect(all.received).toHaveLength(3);
  events.push(...all.received.map(({ json }) => json));
});

test("every reply and event above fits TM Forum's definition", ({ skip }) => {
  skip(!existsSync(DEFINITION), "set TMF642_DEFINITION to TM Forum's TMF642-Alarm-v4.0.0.swagger.json");
  const { paths, definitions } = JSON.parse(readFileSync(DEFINITION, "utf8"));
  // The definition allows any further attribute, so it would let a misspelt one pass.
  for (const schema of Object.values(definitions)) schema.additionalProperties = false;
  definitions.Alarm.properties.consoleUrl = { type: "string" };
  definitions.Alarm.properties.verification = { type: "string" };
  definitions.Alarm.properties.unknownSite = { type: "boolean" };
  const ajv = addFormats(new Ajv({ strict: false })).addSchema({ definitions }, "tmf");
  const faultsIn = (schema, json) =>
    ajv.validate(JSON.parse(JSON.stringify(schema).replaceAll('"#/', '"tmf#/')), json)
      ? []
      : [`${ajv.errorsText()} in ${JSON.stringify(json)}`];

  const faults = replies.flatMap(({ method, path, status, json }) => {
    const { responses } = paths[path.replace(/\?.*/, "").replace(/^(\/\w+)\/.+/, "$1/{id}")][method.toLowerCase()];
    if (!responses[status]) return [`${method} ${path} may not answer ${status}`];
    return json ? faultsIn(responses[status].schema, json) : [];
  });
  faults.push(...events.flatMap((event) => faultsIn({ $ref: `#/definitions/${event.eventType}` }, event)));
  expect([replies.length > 40, events.length]).toEqual([true, 3]);
  expect(faults).toEqual([]);
});
