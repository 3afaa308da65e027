import { expect, test, vi } from "vitest";
import { latestSighting, reducedPictures, sightings } from "#lib/contracts/subjects/devices";
import { reducePicture } from "#lib/media/reduce";
import { bucketsOf } from "#lib/platform/bus/jetstream";
import { isStanding, lastCondition } from "#lib/site/condition-stream";
import { openSite } from "#lib/site/site";
import { createRoom } from "#simulator/room";
import { startRig } from "#testing/rig";
import { start } from "./main.ts";

const address = { site: "test", key: "door" };

/** The detector on a real bus. The test plays capture, as fast as it likes: time is what the pictures say. */
async function watching(room) {
  const rig = await startRig({
    site: { id: "test", cameras: { door: { driver: "mjpeg", url: "http://127.0.0.1:9/" } } },
  });
  const scene = createRoom({ width: 160, height: 120, visits: [], ...room });
  let [sequence, site, service] = [0];
  async function restart() {
    await service?.stop();
    service = await rig.run("detector", async (running) => {
      site = await openSite(running);
      await start(running);
      // Until the server has its subscriptions, a request from the other connection finds nobody.
      await running.bus.connection.flush();
    });
  }
  await restart();
  const condition = (kind) => lastCondition(rig.bus, "test", kind, "door");
  return {
    bus: rig.bus,
    restart,
    condition,
    site: () => site,
    standing: (kind) => expect.poll(() => condition(kind).then((last) => last !== undefined && isStanding(last))),
    async playUntil(second, alter = (pixels) => pixels) {
      while (sequence * 200 < second * 1000) {
        const monotonicMs = 200 * sequence++;
        const { width, height, pixels } = reducePicture(scene.render(monotonicMs));
        rig.bus.publish(reducedPictures, address, {
          sequence,
          capturedAtMs: 0,
          monotonicMs,
          width,
          height,
          pixels: alter(pixels),
        });
      }
      return await rig.bus.request(latestSighting, address, {}, 60_000);
    },
  };
}

const visits = [{ startMs: 3000, durationMs: 30_000 }];

test("a visit gives sightings and one condition, even across a restart", async () => {
  const { bus, playUntil, standing, condition, restart, site } = await watching({ visits });
  const seen = [];
  bus.subscribe(sightings, address, (sighting) => seen.push(sighting));
  await playUntil(3);
  expect(seen).toEqual([]);
  expect(await playUntil(10)).toMatchObject({ sequence: 50, targets: [{ isConfirmed: true }] });
  expect(seen.at(-1).sequence).toBe(50);
  expect(site().stats.of("door").framesAnalysed).toBe(50);
  await standing("intrusion").toBe(true);
  const { id } = await condition("intrusion");
  await expect.poll(async () => (await bucketsOf(bus).create("detector_test")).get("door.intrusion")).toBeTruthy();

  await restart();
  expect(await playUntil(10.2)).toMatchObject({ targets: [{ isConfirmed: true }] });
  await playUntil(43);
  await standing("intrusion").toBe(false);
  expect((await condition("intrusion")).id).toBe(id);
});

test("disarming clears an intrusion, but tampering is still reported, and muted in maintenance", async () => {
  const { playUntil, standing, condition, site } = await watching({
    visits,
    disturbances: [{ kind: "covered", fromMs: 12_000 }],
  });
  await playUntil(10);
  await standing("intrusion").toBe(true);
  await site().settings.patchCamera("door", { armed: false });
  await standing("intrusion").toBe(false);
  await playUntil(25);
  await expect
    .poll(() => condition("tamper"))
    .toMatchObject({ isMuted: false, text: expect.stringMatching(/covered/) });
  await site().settings.patchSite({ maintenance: { until: new Date(Date.now() + 3_600_000).toISOString() } });
  await expect.poll(() => condition("tamper")).toMatchObject({ isMuted: true });
  await standing("intrusion").toBe(false);
});

test("zones and picture settings apply while it runs, and a picture of the wrong size is dropped", async () => {
  const { playUntil, condition, site } = await watching({ visits });
  await playUntil(0.4, (pixels) => pixels.subarray(7));
  expect(site().stats.of("door").framesDropped).toBe(2);
  await playUntil(3);
  // biome-ignore format: a table
  const zones = [{ mode: "ignore", points: [[0, 0], [1, 0], [1, 1], [0, 1]] }];
  await site().settings.patchCamera("door", { zones, flip: "both" });
  await expect.poll(() => site().settings.camera("door").flip).toBe("both");
  expect((await playUntil(20, (pixels) => pixels.reverse())).targets).toEqual([]);
  expect([await condition("intrusion"), await condition("tamper")]).toEqual([undefined, undefined]);
});

test("a condition clears after a minute without pictures", async () => {
  const { playUntil, standing } = await watching({ visits });
  await playUntil(10);
  await standing("intrusion").toBe(true);
  const now = performance.now.bind(performance);
  const clock = vi.spyOn(performance, "now").mockImplementation(() => now() + 61_000);
  await standing("intrusion").toBe(false);
  clock.mockRestore();
});
