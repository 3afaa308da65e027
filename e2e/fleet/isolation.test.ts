import { readFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "@nats-io/transport-node";
import { beforeAll, expect, test } from "vitest";
import { deliver, heartbeat, settings } from "#lib/contracts/subjects/site";
import { connectionOptions, withLogin } from "#lib/platform/bus/connection";
import { Condition } from "#proto/condition";
import { Heartbeat } from "#proto/uplink";
import { vigia } from "#testing/cli";
import { enrolBehindProxy } from "#testing/fleet";
import { startRigFrom } from "#testing/rig";
import { readCredentials } from "../../cli/site/credentials-file.ts";
import { cameras, startFleetCentre, startSite } from "./fleet.fixture.ts";

let centre: Awaited<ReturnType<typeof startFleetCentre>>;
let honest: Awaited<ReturnType<typeof startSite>>;

beforeAll(async () => {
  centre = await startFleetCentre();
  honest = await startSite((await enrolBehindProxy(centre.config, "honest", { cameras })).file);
});

/** A site that runs no uplink, and says what the test tells it to. Being thin, its own server filters nothing. */
async function startStolenSite(id: string) {
  const { file, folder } = await enrolBehindProxy(centre.config, id, { thin: true });
  const { bus } = await startRigFrom(file);
  const sendHeartbeat = (fields: object = {}) => bus.request(heartbeat, { site: id }, Heartbeat.create(fields));
  await expect.poll(sendHeartbeat).toBeDefined();
  return { bus, sendHeartbeat, folder };
}

const intrusion = (id: string, more: object = {}) =>
  Condition.create({
    id,
    kind: "intrusion",
    source: "door",
    camera: "door",
    text: id,
    raisedAtMs: Date.now(),
    ...more,
  });

test("one site's credentials cannot read, command or speak for another", async () => {
  const { bus, sendHeartbeat, folder } = await startStolenSite("stolen");
  await expect.poll(() => centre.isOnline("honest")).toBe(true);
  const received: string[] = [];
  bus.connection.subscribe(">", { callback: (_, { subject }) => void received.push(subject) });
  await sendHeartbeat();
  await honest.visit("private");
  await centre.api.json("PATCH", "/api/v1/sites/honest/cameras/door/settings", { sensitivity: 4 });
  await expect.poll(() => centre.alarms("site=honest")).toHaveLength(1);
  await sendHeartbeat();
  expect(received).toContain("up.stolen.beat._");
  expect(received.filter((subject) => subject.includes("honest"))).toEqual([]);

  const forged = { afterMark: "", conditions: [intrusion("forged")], lastMark: "a" };
  const attempts = await Promise.allSettled([
    bus.request(deliver, { site: "honest" }, forged, 1000),
    bus.request(settings, { site: "honest", key: "door" }, { patch: { armed: false } }, 1000),
    bus.connection.request("$JS.centre.API.STREAM.NAMES", "", { timeout: 1000 }),
    bus.connection.request("$SYS.REQ.CLAIMS.LIST", "", { timeout: 1000 }),
    connect(connectionOptions(withLogin(centre.natsUrl, readCredentials(join(folder, "site.creds"), "stolen")))),
  ]);
  expect(attempts.map(({ status }) => status)).toEqual(Array(5).fill("rejected"));
  expect(await centre.alarms("site=honest")).toMatchObject([{ text: "private" }]);
  expect(await centre.api.get("/api/v1/sites/honest/cameras/door/settings")).toMatchObject({ armed: true });
});

test("invalid data from a site is truncated or dropped, and delays none of its alarms", async () => {
  const { bus, sendHeartbeat } = await startStolenSite("odd");
  const state = {
    name: "x".repeat(9000),
    timezone: "Mars/Olympus",
    latitude: 400,
    cameras: [{ id: "../a" }, { id: "ok" }],
  };
  await sendHeartbeat({ stateDigest: 1, state });
  expect(await centre.api.get("/api/v1/sites/odd")).toMatchObject({
    name: "x".repeat(200),
    timezone: "UTC",
    latitude: null,
    cameras: [{ id: "ok" }],
  });

  bus.connection.publish("up.odd.deliver._", Uint8Array.of(255, 255, 255));
  const send = (afterMark: string, conditions: Condition[]) =>
    bus.request(deliver, { site: "odd" }, { afterMark, conditions, lastMark: "b" });
  expect(await send("unknown", [intrusion("after-a-gap")])).toEqual({ mark: "" });
  await expect(send("", Array(1001).fill(intrusion("flood")))).rejects.toThrow("up to 1000 events");
  const mixed = [intrusion("a", { kind: "external" }), intrusion("b", { source: "*" }), intrusion("real")];
  expect(await send("", mixed)).toEqual({ mark: "b" });
  expect((await centre.alarms("site=odd")).map(({ kind }) => kind).sort()).toEqual([
    "equipment",
    "intrusion",
    "intrusion",
  ]);
});

test("revoking cuts off a connected site, and enrolling it again does not revive the old credentials", async () => {
  const { bus, sendHeartbeat, folder } = await startStolenSite("lost");
  await bus.request(deliver, { site: "lost" }, { afterMark: "", conditions: [intrusion("last")], lastMark: "a" });
  expect(await vigia(["site", "revoke", centre.file, "lost"])).toMatchObject({ status: 0 });
  // Not siore's own refusal: the hub has dropped the connection.
  await expect.poll(() => sendHeartbeat().catch(String)).toContain("Nothing answers");
  await expect.poll(() => centre.alarms("site=lost")).toMatchObject([{ state: "cleared" }]);
  expect((await centre.api.send("GET", "/api/v1/sites/lost")).status).toBe(404);

  const renewed = await startStolenSite("lost");
  expect(readFileSync(join(renewed.folder, "site.creds"))).not.toEqual(readFileSync(join(folder, "site.creds")));
  await expect(sendHeartbeat()).rejects.toThrow("Nothing answers");
});
