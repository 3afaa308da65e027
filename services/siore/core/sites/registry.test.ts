import { expect, test } from "vitest";
import { Heartbeat, SiteState } from "#proto/uplink";
import { SiteRegistry } from "./registry.ts";

const state = SiteState.create({ name: "s1", cameras: [{ id: "door", isOnline: true }] });
const enrolled = {
  site: "s1",
  enrolledAtMs: 1,
  revision: 1,
  details: { id: "s1", name: "Centro", timezone: "UTC", latitude: -26 },
};

function startRegistry() {
  const registry = new SiteRegistry();
  const changes: string[] = [];
  let nowMs = 1000;
  registry.onChange((site) => changes.push(site));
  return {
    registry,
    changes,
    beat(received = 0) {
      const beat = Heartbeat.create({ stateDigest: 7, counts: [{ received }] });
      registry.recordHeartbeat("s1", beat, { state, digest: 7 }, { monotonicMs: nowMs, wallMs: nowMs });
    },
    wait(seconds: number, { stepSeconds = 1 } = {}) {
      for (let second = 0; second < seconds; second += stepSeconds) {
        nowMs += 1000 * stepSeconds;
        registry.tick(nowMs);
      }
    },
  };
}

test("a site outlasts two lost heartbeats, is offline within 30 s, and each change is reported once", () => {
  const { registry, changes, beat, wait } = startRegistry();
  beat();
  wait(10);
  beat();
  wait(24);
  expect(registry.site("s1")).toMatchObject({ isOnline: true, cameras: [{ isOnline: true }] });
  wait(3);
  expect(registry.site("s1")).toMatchObject({ isOnline: false, cameras: [{ isOnline: false }] });
  beat();
  expect(changes).toEqual(["s1", "s1", "s1"]);
});

test("the time for which the centre could not hear is held against no site", () => {
  const { registry, beat, wait } = startRegistry();
  beat();
  wait(60, { stepSeconds: 60 });
  wait(20);
  expect(registry.site("s1")?.isOnline).toBe(true);
  wait(10);
  expect(registry.site("s1")?.isOnline).toBe(false);
});

test("totals keep growing when a site's own begin again", () => {
  const { registry, beat } = startRegistry();
  for (const received of [100, 150, 150, 20]) beat(received);
  expect(registry.site("s1")?.cameras[0]?.frames.received).toBe(170);
});

test("an enrolment fills in what the site's file leaves out, and only the last one counts", () => {
  const { registry, beat } = startRegistry();
  registry.enrol(enrolled);
  expect(registry.site("s1")).toMatchObject({ isOnline: false, lastSeenAtMs: undefined, cameras: [] });
  beat();
  expect(registry.site("s1")).toMatchObject({ name: "Centro", latitude: -26 });
  registry.enrol({ ...enrolled, revokedAtMs: 2 });
  expect(registry.sites()).toEqual([]);
  registry.enrol({ ...enrolled, enrolledAtMs: 3 });
  registry.enrol({ ...enrolled, revokedAtMs: 2 });
  expect(registry.isRevoked("s1")).toBe(false);
});
