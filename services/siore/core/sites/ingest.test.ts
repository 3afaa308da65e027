import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { conditionKinds } from "#lib/contracts/alarm-kinds";
import { deliver, heartbeat } from "#lib/contracts/subjects/site";
import { ID_PATTERN } from "#lib/platform/bus/subject";
import { Condition } from "#proto/condition";
import { Heartbeat } from "#proto/uplink";
import { startTrapReceiver } from "#testing/snmp";
import { startCentre } from "../../northbound/rest/api.fixture.ts";
import { CONDITION_ID_PATTERN } from "../alarms/alarm-service.ts";
import { sanitiseCondition } from "./sanitise.ts";

const condition = (id, more = {}) =>
  Condition.create({ id, kind: "storage", source: "disk", text: "Trouble.", raisedAtMs: Date.now(), ...more });

test("any condition is sanitised so that it can be stored, and its end matches its beginning", () => {
  const name = fc.oneof(fc.string({ unit: "binary", maxLength: 300 }), fc.constantFrom("door", ...conditionKinds));
  fc.assert(
    fc.property(fc.record({ id: name, kind: name, source: name, camera: name }), (fields) => {
      const given = condition("", fields);
      const { id, kind, source, camera } = sanitiseCondition(given);
      expect(id).toMatch(CONDITION_ID_PATTERN);
      expect(conditionKinds).toContain(kind);
      for (const each of [source, camera || source]) expect(each).toMatch(ID_PATTERN);
      expect(sanitiseCondition({ ...given, text: "Over.", clearedAtMs: 1 })).toMatchObject({ id, kind, source });
    }),
  );
});

describe("what a site sends", () => {
  async function startSite(site) {
    const noc = await startTrapReceiver();
    const { admin, bus } = await startCentre({ centre: { snmp: { targets: [noc.target] } } });
    const send = (...conditions) => bus.request(deliver, { site }, { afterMark: "", conditions, lastMark: "m" });
    const stand = (standingConditionIds) =>
      bus.request(
        heartbeat,
        { site },
        Heartbeat.create({ lastMark: "m", stateDigest: 1, state: { standingConditionIds } }),
      );
    return { noc, admin, send, stand };
  }

  test("of an unknown kind, or with a malformed name, is an alarm that ends as others do", async () => {
    const { admin, send, stand } = await startSite("newer");
    const [blast, flood] = ["blast", "flood"].map((kind) => condition(kind, { kind, source: "hall" }));
    const odd = condition("an id?", { kind: "intrusion", source: "porta São José", camera: "*" });
    await send(blast, flood, odd, blast);
    const raised = async () => (await admin.alarms("state=raised")).map(({ kind, text }) => `${kind} ${text}`).sort();
    expect(await raised()).toEqual([
      expect.stringContaining('equipment "blast" at "hall": Trouble.'),
      expect.stringContaining('equipment "flood" at "hall": Trouble.'),
      'intrusion "porta São José": Trouble.',
    ]);

    await send({ ...blast, clearedAtMs: Date.now() });
    expect(await raised()).toHaveLength(2);
    // The site has lost the flood's end, and still knows of the intruder.
    await expect.poll(() => stand([odd.id]).then(raised)).toEqual([expect.stringContaining("intrusion")]);
  });

  test("as a revision changes the alarm's text, and alarms nobody again", async () => {
    const { noc, admin, send } = await startSite("lages");
    const first = condition("filling", { text: "90% full." });
    await send(first);
    const [{ id }] = await admin.alarms();
    await admin.json("POST", `/api/v1/alarms/${id}/ack`);
    const second = { ...first, text: "99% full.", revision: 1 };
    await send(second, second, first);
    expect(await admin.alarms()).toMatchObject([{ id, text: "99% full.", count: 1, acknowledged: true }]);
    await send({ ...first, text: "Full.", revision: 2, clearedAtMs: Date.now() }, second);

    await expect
      .poll(() => noc.traps.map(({ name, values }) => `${name} ${values.vigiaAlarmText}`))
      .toEqual([
        "vigiaAlarmRaised 90% full.",
        "vigiaAlarmChanged 90% full.",
        "vigiaAlarmChanged 99% full.",
        "vigiaAlarmCleared Full.",
      ]);
  });
});
