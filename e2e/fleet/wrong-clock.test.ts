import { expect, onTestFailed, test } from "vitest";
import { DAY_MS } from "#lib/platform/time";
import { fakeWallClock } from "#testing/fake-clock";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { startSystem, startSystemFrom } from "#testing/system";

const SITE = "/api/v1/sites/s1";
const YEAR_MS = 365 * DAY_MS;

async function startSiteAYearBehind(thin: boolean) {
  const room = await startIntruderCamera();
  const centre = await startSystem({ centre: await centreWithLeaves({ pool: thin }) });
  const { file, link } = await enrolBehindProxy(centre.config, "s1", { thin, cameras: { door: room.config } });
  const clock = fakeWallClock();
  clock.setOffset(-YEAR_MS);
  const site = await startSystemFrom(file, clock.env);
  onTestFailed(() => console.error(centre.output.stderr, site.output.stderr));
  const { api } = centre;
  const clockAlarms = () => api.alarms("site=s1&kind=equipment");
  await expect.poll(clockAlarms).toMatchObject([{ state: "raised", text: expect.stringContaining("365 days behind") }]);
  await expect.poll(() => api.get(`${SITE}/cameras/door/sighting`)).toMatchObject({ capturedAt: expect.any(String) });
  return { room, api, file, link, clock, site, clockAlarms };
}

const expectSince = (sinceMs: number, time: string) => {
  // The centre's time is known to within a round trip, which a busy machine stretches.
  expect(Date.parse(time)).toBeGreaterThan(sinceMs - 5000);
  expect(Date.parse(time)).toBeLessThan(Date.now() + 5000);
};

test("a maintenance window ends on time at a site whose clock is wrong, and the NOC hears of the clock", async () => {
  const { room, api, file, link, clock, site, clockAlarms } = await startSiteAYearBehind(false);
  async function openWindow(ms: number) {
    const until = new Date(Date.now() + ms).toISOString();
    await api.json("PATCH", `${SITE}/settings`, { maintenance: { until } });
    await expect.poll(() => api.get(SITE)).toMatchObject({ arming: "maintenance", maintenanceUntil: until });
    return Date.parse(until);
  }

  // With the link cut, a restart, and a clock that goes further back: someone who stays raises the alarm at its end.
  const untilMs = await openWindow(8000);
  link.cut();
  await site.stop();
  clock.setOffset(-2 * YEAR_MS);
  const restarted = await startSystemFrom(file, clock.env);
  await expect.poll(() => Date.now()).toBeGreaterThan(untilMs);
  room.enter();
  await expect.poll(() => restarted.output.stderr).toContain("Raised intrusion");
  link.restore();
  await expect.poll(() => api.alarms("kind=intrusion")).toHaveLength(1);
  expectSince(untilMs, (await api.alarms("kind=intrusion"))[0].raisedAt);

  clock.setOffset(YEAR_MS);
  await expect.poll(clockAlarms).toMatchObject([{ count: 1, text: expect.stringContaining("365 days ahead of") }]);
  const secondUntilMs = await openWindow(5000);
  await expect.poll(() => api.get(SITE)).toMatchObject({ arming: "armed" });
  expect(Date.now()).toBeGreaterThan(secondUntilMs - 1000);

  clock.setOffset(0);
  await expect.poll(clockAlarms).toMatchObject([{ state: "cleared" }]);
  expectSince(secondUntilMs, (await clockAlarms())[0].clearedAt);
});

test("a thin site's wrong clock does not move the times that the pool gives", async () => {
  const { room, api } = await startSiteAYearBehind(true);
  const enteredAtMs = Date.now();
  room.enter();
  await expect.poll(() => api.alarms("kind=intrusion")).toHaveLength(1);
  expectSince(enteredAtMs, (await api.alarms("kind=intrusion"))[0].raisedAt);
});
