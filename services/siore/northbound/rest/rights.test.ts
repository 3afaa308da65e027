import { beforeAll, describe, expect, test } from "vitest";
import { apiClient } from "#testing/api";
import { tmfRoutes } from "../tmf642/routes.ts";
import { eventsIn, METRICS_TOKEN, openStream, startCentre } from "./api.fixture.ts";
import { restApi } from "./rest-api.ts";

const routes = [...restApi.flatMap((group) => group.routes), ...tmfRoutes];
const nameOf = ({ method, path }) => `${method.toUpperCase()} ${path}`;
const isChange = ({ method, path }) => method !== "get" && !path.startsWith("/api/v1/session");

let centre;
let alarm;
beforeAll(async () => {
  centre = await startCentre();
  alarm = await centre.raise({ site: "lages" });
});

/** The routes, of those given, that do not answer with one of these statuses. */
async function notAnswering(client, statuses, wanted) {
  expect(wanted.length).toBeGreaterThan(0);
  const others = [];
  for (const route of wanted) {
    const path = route.path
      .replace("{site}", "lages")
      .replace("{id}", alarm.id)
      .replace(/\{\w+\}/g, "1");
    const response = await client.send(route.method.toUpperCase(), path, route.body && bodyFor(route));
    await response.body?.cancel();
    if (!statuses.includes(response.status)) others.push(`${nameOf(route)}: ${response.status}`);
  }
  return others;
}

const bodyFor = ({ body }) => [{}, { text: "seen" }].find((candidate) => body.safeParse(candidate).success) ?? {};

describe("every route", () => {
  test("needs credentials, but for signing in", async () => {
    const open = ["GET /api/v1/session: 200", "POST /api/v1/session: 400"];
    for (const token of [null, "vigia_guessed"]) {
      expect(await notAnswering(apiClient(centre.admin.url, token), [401], routes)).toEqual(open);
    }
  });

  test("that changes something refuses a viewer", async () => {
    expect(await notAnswering(await centre.clientWith({ role: "viewer" }), [403], routes.filter(isChange))).toEqual([]);
  });

  test("for accounts, destinations and callbacks refuses an operator, and an admin of some sites", async () => {
    const managing = routes.filter(({ path }) => /\/(users|tokens|audit|destinations|hub)\b/.test(path));
    for (const rights of [{ role: "operator" }, { role: "admin", sites: ["lages"] }]) {
      expect(await notAnswering(await centre.clientWith(rights), [403], managing)).toEqual([]);
    }
  });

  test("about a site or its alarm is closed to those of other sites", async () => {
    const outsider = await centre.clientWith({ role: "admin", sites: ["itajai"] });
    expect(
      await notAnswering(
        outsider,
        [403],
        routes.filter(({ path }) => path.includes("{site}")),
      ),
    ).toEqual([]);
    const ofAlarm = routes.filter(({ path }) => /\/alarms?\/\{id\}/.test(path));
    expect(await notAnswering(outsider, [404], ofAlarm)).toEqual([]);
  });
});

test("lists, exports and event streams hold only one's own sites", async () => {
  const outsider = await centre.clientWith({ role: "operator", sites: ["itajai"] });
  const stream = await openStream(`${outsider.url}/api/v1/events?after=0`, {
    authorization: `Bearer ${outsider.token}`,
  });
  const own = await outsider.json("POST", "/api/v1/alarms", { site: "itajai", source: "mains" });
  expect((await outsider.send("POST", "/api/v1/alarms", { site: "lages", source: "mains" })).status).toBe(403);

  expect(await outsider.alarms()).toEqual([own]);
  expect(await outsider.alarms("site=lages")).toEqual([]);
  expect(await (await outsider.send("GET", "/api/v1/alarms.csv")).text()).not.toContain("lages");
  await expect.poll(() => eventsIn(stream).map(({ data }) => data.id)).toEqual([own.id]);
  expect((await outsider.send("GET", "/metrics")).status).toBe(403);

  await centre.admin.json("DELETE", `/api/v1/tokens/${outsider.id}`);
  await expect.poll(() => stream.hasEnded).toBe(true);
});

test("the metrics token reads metrics and no alarm", async () => {
  const scraper = apiClient(centre.admin.url, METRICS_TOKEN);
  expect(await (await scraper.send("GET", "/metrics")).text()).toMatch(
    /^vigia_alarms_open\{site="lages",kind="external".*\} 1$/m,
  );
  expect(await scraper.alarms()).toEqual([]);
});

describe("a browser", () => {
  const credentials = { name: "night", password: "correct horse" };
  const signIn = (body) => apiClient(centre.admin.url, null).send("POST", "/api/v1/session", body);
  beforeAll(() => centre.admin.json("POST", "/api/v1/users", { ...credentials, role: "operator" }));

  test("gets a cookie that scripts cannot read, and changes nothing without the CSRF token", async () => {
    const reply = await signIn(credentials);
    expect(reply.headers.get("set-cookie")).toMatch(/HttpOnly; SameSite=Lax/);
    const cookie = reply.headers.get("set-cookie").split(";")[0];
    const withToken = { cookie, "x-csrf-token": (await reply.json()).csrfToken };
    const status = async (method, path, headers) =>
      (await apiClient(centre.admin.url, null).send(method, `/api/v1${path}`, undefined, headers)).status;

    expect(await status("GET", "/alarms", { cookie })).toBe(200);
    expect(await status("POST", `/alarms/${alarm.id}/ack`, { cookie })).toBe(403);
    expect(await status("POST", `/alarms/${alarm.id}/ack`, withToken)).toBe(200);
    expect(await status("DELETE", "/session", withToken)).toBe(204);
    expect(await status("GET", "/alarms", { cookie })).toBe(401);

    const { items } = await centre.admin.get("/api/v1/audit?actor=night");
    expect(items.map(({ action }) => action)).toEqual(["session.sign-out", "alarm.acknowledge", "session.sign-in"]);
  });

  test("is throttled after ten wrong passwords, none of which is recorded", async () => {
    const statuses = [];
    for (let guess = 0; guess < 11; guess++)
      statuses.push((await signIn({ name: "night", password: `guess ${guess}` })).status);
    expect([statuses[0], statuses.at(-1)]).toEqual([401, 429]);
    expect(JSON.stringify(await centre.admin.get("/api/v1/audit?limit=1000"))).not.toMatch(/guess|correct horse/);
  });
});
