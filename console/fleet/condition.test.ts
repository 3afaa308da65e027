import { expect, test } from "vitest";
import { CONDITIONS, isIn, standingsOf } from "./condition.ts";

const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString();
const WELL = {
  id: "s",
  online: true,
  lastSeenAt: inHours(0),
  arming: "armed",
  cameras: [{ online: true, armed: true }],
};
const OFFLINE = { online: false, cameras: [{ online: false, armed: true }] };
const VISITED = { arming: "maintenance", maintenanceUntil: inHours(1) };

test.each([
  [{}, [], ["armed"]],
  [{}, ["service-fault", "equipment"], ["fault", "armed"]],
  [VISITED, ["external", "storage"], ["alarm", "fault", "maintenance"]],
  [{ ...VISITED, ...OFFLINE }, ["site-offline"], ["offline", "maintenance"]],
  [{ ...VISITED, ...OFFLINE, maintenanceUntil: inHours(-1) }, [], ["offline"]],
  [OFFLINE, ["site-offline", "storage"], ["offline", "fault"]],
  [{ arming: "disarmed" }, ["tamper"], ["alarm", "disarmed"]],
  [{ cameras: [{ online: false, armed: false }] }, [], ["fault", "disarmed"]],
  [{ online: false, lastSeenAt: null, cameras: [] }, [], ["offline"]],
])("a site is listed under every state that it is in, and shown as the worst (%#)", (site, kinds, states) => {
  const alarms = kinds.map((kind) => ({ site: "s", kind }));
  const [standing] = standingsOf([{ ...WELL, ...site }], alarms);
  expect(Object.keys(CONDITIONS).filter((state) => isIn(standing, state))).toEqual(states);
  expect(standing.condition).toBe(states[0]);
});
