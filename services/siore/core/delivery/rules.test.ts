import fc from "fast-check";
import { expect, test } from "vitest";
import { alarmPolicy } from "#lib/contracts/config/alarms";
import { act, begin, confirm, recur } from "../alarms/life-cycle.ts";
import { changesToSend, standingAmong } from "./rules.ts";

const policy = alarmPolicy.parse({});
const onset = { site: "lages", kind: "intrusion", source: "door", camera: "door", severity: "critical", atMs: 0 };
const raised = { ...begin(onset, null, policy, 0), id: 1 };

test("a destination that waits for acknowledgements holds an intrusion as raised exactly while it is open", () => {
  const rules = { clearAfterAcknowledgement: true };
  const action = fc.constantFrom("acknowledge", "unacknowledge", "clear", "comment", "mark-false", "return");
  fc.assert(
    fc.property(fc.array(action, { maxLength: 12 }), (types) => {
      let alarm = raised;
      let isRaisedThere = true;
      for (const type of types) {
        const steps =
          type === "return"
            ? [recur({ ...alarm, quietSinceMs: 0 }, onset, policy, 0) ?? { alarm }]
            : act(alarm, { type, text: "seen", isFalse: true }, "ana", policy, 0);
        for (const step of steps) {
          alarm = step.alarm;
          for (const sent of step.change ? changesToSend({ id: 1, type: step.change, alarm }, rules) : []) {
            if (sent.type === "cleared") isRaisedThere = false;
            if (sent.type === "reopened") isRaisedThere = true;
            expect(sent.alarm.state).toBe(isRaisedThere ? "raised" : "cleared");
          }
        }
        expect(isRaisedThere).toBe(alarm.closedAtMs === null);
      }
    }),
    { numRuns: 500 },
  );
});

test("sites and kinds narrow both changes and resynchronisations", () => {
  const change = { id: 1, type: "raised", alarm: raised };
  for (const [rules, count] of [
    [{ sites: ["lages"], kinds: ["intrusion"] }, 1],
    [{ sites: ["itajai"] }, 0],
    [{ kinds: ["tamper"] }, 0],
  ]) {
    expect(changesToSend(change, rules)).toHaveLength(count);
    expect(standingAmong([raised], rules)).toHaveLength(count);
  }
});

test("a destination that selects a verification gets a raise before all else, and the clear of what it was sent", () => {
  const rules = fc.record({
    verification: fc.constantFrom("person", "unconfirmed"),
    clearAfterAcknowledgement: fc.boolean(),
  });
  const actions = fc.shuffledSubarray(["confirm", "acknowledge", "clear", "comment"], { minLength: 4 });
  fc.assert(
    fc.property(rules, actions, (selected, types) => {
      let alarm = { ...raised, verification: "unconfirmed" };
      const sent = changesToSend({ type: "raised", alarm }, selected);
      for (const type of types) {
        const [step] =
          type === "confirm" ? confirm(alarm, policy, 0) : act(alarm, { type, text: "seen" }, "ana", policy, 0);
        alarm = step.alarm;
        sent.push(...changesToSend({ type: step.change, alarm }, selected));
      }
      expect(sent[0]).toMatchObject({
        type: "raised",
        alarm: { state: "raised", verification: selected.verification },
      });
      expect(sent.map(({ type }) => type).filter((type) => /raised|cleared/.test(type))).toEqual(["raised", "cleared"]);
    }),
    { numRuns: 300 },
  );
});

test("a destination that selects people gets another kind only if it names it", () => {
  const door = { type: "raised", alarm: { ...raised, kind: "door", verification: null } };
  expect(changesToSend(door, { verification: "person" })).toEqual([]);
  expect(changesToSend(door, { verification: "person", kinds: ["intrusion", "door"] })).toEqual([door]);
});

test("a cleared intrusion stands only for a destination that waits", () => {
  const [{ alarm }] = act(raised, { type: "clear" }, "ana", policy, 0);
  expect(standingAmong([alarm], {})).toEqual([]);
  expect(standingAmong([alarm], { clearAfterAcknowledgement: true })).toMatchObject([{ state: "raised" }]);
});
