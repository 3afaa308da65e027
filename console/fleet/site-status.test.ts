import { expect, test } from "vitest";
import { hasStatus, SITE_STATUSES, summariseSites } from "./site-status.ts";

const inHours = (hours) => new Date(Date.now() + hours * 3_600_000).toISOString();
const HEALTHY = {
  id: "s",
  online: true,
  lastSeenAt: inHours(0),
  arming: "armed",
  cameras: [{ online: true, armed: true }],
};
const OFFLINE = { online: false, cameras: [{ online: false, armed: true }] };
const IN_MAINTENANCE = { arming: "maintenance", maintenanceUntil: inHours(1) };

test.each([
  [{}, [], ["armed"]],
  [{}, ["service-fault", "equipment"], ["fault", "armed"]],
  [IN_MAINTENANCE, ["external", "storage"], ["alarm", "fault", "maintenance"]],
  [{ ...IN_MAINTENANCE, ...OFFLINE }, ["site-offline"], ["offline", "maintenance"]],
  [{ ...IN_MAINTENANCE, ...OFFLINE, maintenanceUntil: inHours(-1) }, [], ["offline"]],
  [OFFLINE, ["site-offline", "storage"], ["offline", "fault"]],
  [{ arming: "disarmed" }, ["tamper"], ["alarm", "disarmed"]],
  [{ cameras: [{ online: false, armed: false }] }, [], ["fault", "disarmed"]],
  [{ online: false, lastSeenAt: null, cameras: [] }, [], ["offline"]],
])("a site is listed under every state that it is in, and shown as the worst (%#)", (site, kinds, states) => {
  const alarms = kinds.map((kind) => ({ site: "s", kind }));
  const [summary] = summariseSites([{ ...HEALTHY, ...site }], alarms);
  expect(Object.keys(SITE_STATUSES).filter((state) => hasStatus(summary, state))).toEqual(states);
  expect(summary.status).toBe(states[0]);
});
