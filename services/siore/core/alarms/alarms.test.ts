import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { alarmPolicy } from "#lib/contracts/config/alarms";
import { Condition } from "#proto/condition";
import { startPostgres } from "#testing/postgres";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { Access } from "../access/access.ts";
import { auditEntryOf } from "../access/audit.ts";
import { openStore } from "../store/store.ts";
import { groupOf } from "./alarm.ts";
import { openAlarms } from "./alarm-service.ts";

const START_MS = Date.parse("2026-03-01T03:00:00Z");

let postgres;
beforeAll(async () => {
  postgres = await startPostgres();
});

describe.each(["sqlite", "postgres"])("on %s", (engine) => {
  async function open(policy = {}) {
    const url = engine === "postgres" ? await postgres.createDatabase() : undefined;
    const location = { url, file: join(scratchFolder(), "siore.sqlite") };
    let nowMs = START_MS;
    let conditions = 0;
    const reopen = async () => {
      const store = await openStore(location);
      cleanUpLater(store.close);
      const { audit } = await Access.open(store);
      return { ...(await openAlarms(store, alarmPolicy.parse(policy), () => nowMs)), audit };
    };
    const alarms = await reopen();
    const pass = (seconds) => {
      nowMs += seconds * 1000;
      return alarms.service.applyDueTimers();
    };
    /** Resolves to the function that ends the condition. */
    const begin = async (kind, camera = "door", site = "lages") => {
      const condition = Condition.create({ id: `c${++conditions}`, kind, source: camera, camera, raisedAtMs: nowMs });
      await alarms.service.report(site, condition);
      return () => alarms.service.report(site, { ...condition, clearedAtMs: nowMs });
    };
    const all = async (filter = {}) => (await alarms.search.page(filter, { limit: 1000 })).toReversed();
    const loggedTypes = async () => (await alarms.changes.after(0)).map(({ type }) => type);
    return { ...alarms, reopen, pass, begin, all, loggedTypes };
  }

  test("a door stays open until acknowledged, escalates, and an acknowledgement hides no second opening", async () => {
    const { service, begin, pass, all } = await open();
    await (await begin("door"))();
    await pass(301);
    expect(await all({ isOpen: true })).toMatchObject([{ state: "cleared", escalatedAtMs: START_MS + 301_000 }]);

    const shut = await begin("door");
    for (const id of [1, 2]) await service.act(id, { type: "acknowledge" }, "ana");
    await shut();
    await pass(1);
    await begin("door");
    expect(await all({ isOpen: true })).toMatchObject([{ id: 3, state: "raised", acknowledgedAtMs: null }]);
  });

  test("a door shares a group with a camera, and with a line that fails before or after it", async () => {
    const { begin, pass, all } = await open();
    await begin("door", "front");
    await pass(5);
    await (await begin("intrusion", "hall"))();
    await begin("power", "mains");
    await pass(25);
    await begin("site-offline", "uplink");
    // The door is still open, but that was long ago.
    await pass(600);
    await begin("bus-fault", "rtu");
    await pass(10);
    await begin("door", "back");
    expect((await all()).map(groupOf)).toEqual([1, 1, 3, 1, 5, 5]);
  });

  test("a person stays a person, with that severity, when the alarm reopens", async () => {
    const { service, all, loggedTypes } = await open({
      severities: [{ verification: "unconfirmed", severity: "minor" }],
    });
    const seen = { kind: "intrusion", source: "hall", camera: "hall", raisedAtMs: START_MS };
    const report = (more) => service.report("lages", Condition.create({ ...seen, ...more }));
    await report({ id: "a" });
    expect(await all()).toMatchObject([{ verification: "unconfirmed", severity: "minor" }]);
    // The outbox has dropped the revision, so the clear brings the news.
    await report({ id: "a", verification: "person", revision: 1, clearedAtMs: START_MS });
    await report({ id: "b", verification: "unconfirmed" });
    expect(await all({ verification: "person" })).toMatchObject([{ state: "raised", severity: "critical" }]);
    expect(await loggedTypes()).toEqual(["raised", "confirmed", "cleared", "reopened"]);
  });

  test("an input's own severity and cause are used, unless they make no sense", async () => {
    const { service, all } = await open();
    const inputs = {
      flood: { severity: "critical", probableCause: "flood" },
      odd: { severity: "dire", probableCause: "a\0b" },
    };
    for (const [id, input] of Object.entries(inputs))
      await service.report(
        "lages",
        Condition.create({ id, kind: "environment", source: id, raisedAtMs: START_MS, input }),
      );
    expect(await all()).toMatchObject([inputs.flood, { severity: "major", probableCause: "thresholdCrossed" }]);
  });

  test("a visit is one alarm, which stays open until someone acknowledges it", async () => {
    const { service, begin, pass, all, loggedTypes } = await open();
    const end = await begin("intrusion");
    await pass(20);
    await end();
    expect(await all({ isOpen: true })).toMatchObject([
      { state: "cleared", severity: "critical", raisedAtMs: START_MS, clearedAtMs: START_MS + 20_000 },
    ]);
    const acknowledged = await service.act(1, { type: "acknowledge" }, "night-shift");
    expect(acknowledged).toMatchObject({ acknowledgedBy: "night-shift", acknowledgedAtMs: START_MS + 20_000 });
    expect(await all({ isOpen: true })).toEqual([]);
    expect(await loggedTypes()).toEqual(["raised", "cleared", "acknowledged"]);
  });

  test("events that come twice, or out of order, change nothing more", async () => {
    const { service, all, loggedTypes } = await open();
    const begun = Condition.create({ id: "a", kind: "tamper", source: "door", camera: "door", raisedAtMs: START_MS });
    const ended = { ...begun, clearedAtMs: START_MS + 1000 };
    await Promise.all([ended, begun, ended, begun].map((event) => service.report("lages", event)));
    expect(await all()).toMatchObject([{ state: "cleared", count: 1 }]);
    expect(await loggedTypes()).toEqual(["raised", "cleared"]);
  });

  test("a flapping fault is one alarm with a count, and the NOC hears little of it", async () => {
    const { begin, pass, all, loggedTypes } = await open();
    for (let flap = 0; flap < 25; flap++) {
      const end = await begin("video-loss");
      await pass(1);
      await end();
      await pass(1);
    }
    expect(await all()).toMatchObject([{ state: "raised", count: 25, probableCause: "lossOfSignal" }]);
    await pass(60);
    expect(await all()).toMatchObject([{ state: "cleared", count: 25 }]);
    expect(await loggedTypes()).toEqual(["raised", "cleared", "reopened", "cleared", "reopened", "cleared"]);
  });

  test("a later visit is a new alarm, even if the first was acknowledged", async () => {
    const { service, begin, pass, all } = await open();
    await (await begin("intrusion"))();
    await service.act(1, { type: "acknowledge" }, "night-shift");
    await pass(10);
    await begin("intrusion");
    expect(await all()).toMatchObject([{ state: "cleared" }, { state: "raised", acknowledgedAtMs: null }]);
  });

  test("cameras that see one break-in share a group; other sites and later nights do not", async () => {
    const { begin, pass, all } = await open();
    const endDoor = await begin("intrusion", "door");
    await pass(5);
    const endHall = await begin("tamper", "hall");
    await begin("intrusion", "door", "itajai");
    await Promise.all([endDoor(), endHall()]);
    await pass(3600);
    await begin("intrusion", "door");
    expect((await all()).map(groupOf)).toEqual([1, 1, 3, 4]);
  });

  test("an intrusion that nobody acknowledges escalates once", async () => {
    const { service, begin, pass, all, loggedTypes } = await open({
      severities: [{ kind: "intrusion", severity: "major" }],
    });
    await begin("intrusion", "door");
    await begin("intrusion", "hall");
    await service.act(2, { type: "acknowledge" }, "night-shift");
    await pass(299);
    expect(await loggedTypes()).not.toContain("escalated");
    await pass(1);
    await pass(1000);
    expect((await all()).map(({ severity }) => severity)).toEqual(["critical", "major"]);
    expect((await loggedTypes()).filter((type) => type === "escalated")).toHaveLength(1);
  });

  test("the severity rule that names the most wins", async () => {
    const severities = [
      { kind: "video-loss", site: "lages", camera: "yard", severity: "warning" },
      { site: "lages", severity: "minor" },
    ];
    const { begin, all } = await open({ severities });
    await begin("video-loss", "yard");
    await begin("video-loss", "door");
    await begin("video-loss", "yard", "itajai");
    expect((await all()).map(({ severity }) => severity)).toEqual(["warning", "minor", "major"]);
  });

  test("a condition from a maintenance window raises nothing", async () => {
    const { service, all } = await open();
    await service.report("lages", Condition.create({ id: "a", kind: "intrusion", source: "door", isMuted: true }));
    expect(await all()).toEqual([]);
  });

  test("an external alarm is updated by a repeat, and cleared by its source", async () => {
    const { service, loggedTypes } = await open();
    const mains = { site: "lages", source: "mains" };
    await service.raiseExternal({ ...mains, text: "On battery" }, "panel");
    await service.raiseExternal({ ...mains, text: "On battery" }, "panel");
    await service.raiseExternal({ ...mains, text: "Battery low", severity: "critical" }, "panel");
    const cleared = await service.clearExternal(mains, "panel");
    expect(cleared).toMatchObject({ id: 1, text: "Battery low", severity: "critical", clearedBy: "panel" });
    expect(await loggedTypes()).toEqual(["raised", "updated", "cleared"]);
  });

  test("a change and its audit entry are stored together, or neither is", async () => {
    const { service, all, audit } = await open();
    const auditAs = (name) => (alarm) => auditEntryOf({ name }, "alarm.raise", { target: alarm.id });
    const outcomes = await Promise.allSettled([
      service.raiseExternal({ site: "lages", source: "mains" }, "panel", auditAs(null)),
      service.raiseExternal({ site: "lages", source: "fire" }, "panel", auditAs("panel")),
      service.act(99, { type: "clear" }, "panel", auditAs("panel")),
    ]);
    expect(outcomes.map(({ status }) => status)).toEqual(["rejected", "fulfilled", "rejected"]);
    const alarms = await all();
    expect(alarms).toMatchObject([{ source: "fire" }]);
    expect(await audit.page({}, 10)).toMatchObject([{ actor: "panel", target: String(alarms[0].id) }]);
  });

  test("a refused write does not spoil those that share its transaction", async () => {
    const { service, begin, all } = await open();
    const outcomes = await Promise.allSettled([
      begin("intrusion", "door"),
      service.act(99, { type: "clear" }, "night-shift"),
      service.report("lages", Condition.create({ id: "a", kind: "from-the-future", source: "door" })),
      begin("intrusion", "hall"),
    ]);
    expect(outcomes.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "rejected", "fulfilled"]);
    expect(await all()).toHaveLength(2);
  });

  test("events that share a transaction end as they do one at a time", async () => {
    const event = fc.record({
      site: fc.constantFrom("lages", "itajai"),
      kind: fc.constantFrom("intrusion", "video-loss", "storage"),
      camera: fc.constantFrom("door", "hall", "yard"),
      minute: fc.integer({ min: -30, max: 0 }),
      hasEnded: fc.boolean(),
    });
    const report = ({ service }, { site, kind, camera, minute, hasEnded }) => {
      const raisedAtMs = START_MS + 60_000 * minute;
      const times = { raisedAtMs, clearedAtMs: hasEnded ? raisedAtMs + 50_000 : undefined };
      const id = `${kind}:${camera}:${minute}`;
      return service.report(site, Condition.create({ id, kind, source: camera, camera, ...times }));
    };
    const [apart, together] = [await open(), await open()];
    for (const events of fc.sample(fc.array(event, { maxLength: 150, size: "max" }), 6)) {
      for (const each of events) await report(apart, each);
      await Promise.all(events.map((each) => report(together, each)));
    }
    expect((await apart.all()).length).toBeGreaterThan(50);
    expect(await together.all()).toEqual(await apart.all());
    expect(await together.changes.after(0, 5000)).toEqual(await apart.changes.after(0, 5000));
    const standing = async ({ search }) => (await search.standingConditions("lages")).map(({ id }) => id).sort();
    expect(await standing(together)).toEqual(await standing(apart));
  });

  test("pages miss and repeat nothing among alarms of the same millisecond, after a restart too", async () => {
    const { begin, reopen } = await open();
    await Promise.all(Array.from({ length: 25 }, (_, n) => begin("video-loss", `camera-${n}`)));
    const ids = [];
    for await (const page of (await reopen()).search.pages({ site: "lages" }, 7)) ids.push(...page.map(({ id }) => id));
    expect(ids).toEqual(Array.from({ length: 25 }, (_, n) => 25 - n));
  });

  test("a follower of the log gets the past and then the present, in order", async () => {
    const { begin, changes } = await open();
    await begin("video-loss", "first");
    const following = (async () => {
      const ids = [];
      for await (const batch of changes.follow(0, new AbortController().signal)) {
        if (ids.push(...batch.map(({ id }) => id)) === 251) return ids;
      }
    })();
    await Promise.all(Array.from({ length: 250 }, (_, n) => begin("video-loss", `camera-${n}`)));
    expect(await following).toEqual(Array.from({ length: 251 }, (_, n) => n + 1));
  });
});
