import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, test } from "vitest";
import { eventsIn, openStream, startCentre } from "./api.fixture.ts";

let admin;
let raise;
beforeAll(async () => {
  ({ admin, raise } = await startCentre());
});

test("an alarm's history says who did what, and when", async () => {
  const { id } = await raise({ site: "history", text: "Door open" });
  await admin.json("POST", `/api/v1/alarms/${id}/ack`, { comment: "Calling the guard" });
  await admin.json("POST", `/api/v1/alarms/${id}/false`);
  const alarm = await admin.json("POST", `/api/v1/alarms/${id}/clear`);
  expect(alarm).toMatchObject({
    kind: "external",
    camera: null,
    state: "cleared",
    acknowledged: true,
    falseAlarm: true,
  });
  const { items } = await admin.get(`/api/v1/alarms/${id}/history`);
  expect(items.map(({ type }) => type)).toEqual(["raised", "acknowledged", "commented", "marked-false", "cleared"]);
  expect(items[2]).toMatchObject({ by: "token:VIGIA_ADMIN_TOKEN", comment: "Calling the guard" });
});

test("lists are newest first, filtered and paged", async () => {
  for (const day of [3, 1, 4, 2])
    await raise({ site: "paged", source: `d${day}`, at: `2026-01-0${day}T12:00:00-03:00` });
  await raise({ site: "paged", source: "d4", state: "cleared" });
  const sources = (alarms) => alarms.map(({ source }) => source);
  const first = await admin.get("/api/v1/alarms?site=paged&limit=3");
  const second = await admin.get(`/api/v1/alarms?site=paged&limit=3&cursor=${first.next}`);
  expect([sources(first.items), sources(second.items), second.next]).toEqual([["d4", "d3", "d2"], ["d1"], null]);
  expect(sources(await admin.alarms("site=paged&state=raised&since=2026-01-02T16:00:00+01:00"))).toEqual(["d3", "d2"]);
});

test("text stays text in a spreadsheet", async () => {
  await raise({ site: "sheet", text: '=HYPERLINK("x");São\nJosé' });
  const bytes = Buffer.from(
    await (await admin.send("GET", "/api/v1/alarms.csv?site=sheet&separator=semicolon")).arrayBuffer(),
  );
  expect(parse(bytes, { bom: true, columns: true, delimiter: ";" })).toMatchObject([
    { site: "sheet", acknowledged: "false", text: `'=HYPERLINK("x");São\nJosé` },
  ]);
});

test("replies match the OpenAPI file", async () => {
  await raise({ site: "described" });
  const { paths, components } = await admin.get("/api/v1/openapi.json");
  const ajv = addFormats(new Ajv({ strict: false }));
  for (const path of ["/api/v1/alarms", "/api/v1/sites", "/api/v1/audit", "/api/v1/session"]) {
    const validate = ajv.compile({ ...paths[path].get.responses[200].content["application/json"].schema, components });
    expect(validate(await admin.get(path)), JSON.stringify(validate.errors)).toBe(true);
    expect(validate({})).toBe(false);
  }
});

test.each([
  ["GET", "/api/v1/alarms?kind=intruder", undefined, 400, /^kind: .*intrusion/],
  ["GET", "/api/v1/alarms?stat=raised", undefined, 400, /^stat: .*"state"/],
  ["GET", "/api/v1/alarms?limit=1000000", undefined, 400, /^limit: /],
  ["GET", "/api/v1/alarms?since=yesterday", undefined, 400, /^since: /],
  ["GET", "/api/v1/alarms?cursor=1%20or%201", undefined, 400, /^cursor: /],
  ["GET", "/api/v1/alarms?site=a%00", undefined, 400, /^site: /],
  ["GET", "/api/v1/alarms/abc", undefined, 400, /^id: /],
  ["GET", "/api/v1/alarms/999999", undefined, 404, /no alarm 999999/],
  ["GET", "/api/v1/sites/a.*.>/cameras/b/snapshot", undefined, 404, /no site/],
  ["GET", "/api/v1/sites/%E0", undefined, 400, /decode/],
  ["DELETE", "/api/v1/alarms/1", undefined, 405, /Use GET/],
  ["POST", "/api/v1/alarms", { site: "lages" }, 400, /^source: /],
  ["POST", "/api/v1/alarms", Buffer.from("{site"), 400, /^body: is not valid JSON/],
  ["POST", "/api/v1/alarms", Buffer.from("[".repeat(50_000) + "]".repeat(50_000)), 400, /nested more than/],
  ["POST", "/api/v1/alarms", { text: "x".repeat(300_000) }, 413, /^body: is larger/],
])("%s %s is refused with a problem (%#)", async (method, path, body, status, detail) => {
  const response = await admin.send(method, path, body, { "content-type": "application/json" });
  expect(response.headers.get("content-type")).toMatch(/^application\/problem\+json/);
  expect(await response.json()).toMatchObject({ status, detail: expect.stringMatching(detail) });
});

describe("the event stream", () => {
  const events = (headers) => openStream(`${admin.url}/api/v1/events`, headers);

  test("begins at the present, and resumes from Last-Event-ID", async () => {
    const first = await events();
    const { id } = await raise({ site: "streamed" });
    await expect
      .poll(() => eventsIn(first))
      .toMatchObject([{ type: "alarm", data: { id, change: { type: "raised" } } }]);
    first.close();
    await admin.json("POST", `/api/v1/alarms/${id}/clear`);
    const second = await events({ "last-event-id": eventsIn(first)[0].id });
    await expect.poll(() => eventsIn(second)).toMatchObject([{ data: { id, state: "cleared" } }]);
  });

  test("tells a reader who is ahead of the log to start again", async () => {
    const stream = await events({ "last-event-id": 10_000_000 });
    await expect.poll(() => eventsIn(stream)).toMatchObject([{ type: "reset" }]);
  });
});
