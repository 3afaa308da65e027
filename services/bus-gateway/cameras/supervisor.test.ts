import { once } from "node:events";
import { expect, test } from "vitest";
import { startRs485Bus } from "#devices/rs485/simulator/bus";
import { demand, resetDevice } from "#lib/contracts/subjects/devices";
import { monotonicMs } from "#lib/platform/time";
import { openCamera } from "#lib/site/camera";
import { openSite } from "#lib/site/site";
import { Codec } from "#proto/frame";
import { startRig } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { simulated, startGateway, stillScene } from "../gateway.fixture.ts";
import { FramePublisher } from "./frame-publisher.ts";
import { CameraSource } from "./source.ts";
import { DriverSupervisor } from "./supervisor.ts";

const frame = { codec: Codec.GRAY8, width: 1, height: 1, data: Uint8Array.of(1) };
const untilOver = (feed) => once(feed.signal, "abort");

/** Supervises a made-up driver. `feeds` has one for each attempt. */
async function supervise(run, limits = {}) {
  const rig = await startRig({ site: { id: "s1", cameras: { door: { driver: "udp-lines", listen: "127.0.0.1:0" } } } });
  const service = await rig.run("bus-gateway", async () => {});

  const camera = openCamera(service, await openSite(service), "door", undefined);
  const [feeds, warnings] = [[], []];
  camera.log.warn = (message) => void warnings.push(message);
  const source = new CameraSource(camera, new FramePublisher(service.bus), false);
  const driver = { ...limits, run: (_, feed) => run(feeds[feeds.push(feed) - 1], feeds.length) };
  const supervisor = new DriverSupervisor(source, rig.config.site.cameras.door, {}, async () => ({ driver }));
  cleanUpLater(() => supervisor.stop());
  await expect.poll(() => feeds.length).toBeGreaterThan(0);
  return { supervisor, source, feeds, warnings };
}

test("a driver that fails is run again, and its fault is logged once, without the password", async () => {
  const { source, feeds, warnings } = await supervise(async (feed, attempt) => {
    if (attempt < 3) throw new Error("Cannot reach http://admin:hunter2@127.0.0.1/video");
    await untilOver(feed);
  });
  await expect.poll(() => feeds.length).toBe(3);
  expect(warnings).toEqual([source.status.fault]);
  expect(source.status.fault).toMatch(/^Cannot reach (?!.*hunter2)/);
  feeds[2].emit(frame);
  expect(source.status.fault).toBe("");
});

test("a stream that stays connected but stops sending is reconnected, and the old attempt is ignored", async () => {
  const { supervisor, source, feeds } = await supervise(untilOver, { firstFrameMs: 60_000 });
  supervisor.checkProgress(monotonicMs() + 20_000);
  feeds[0].emit(frame);
  supervisor.checkProgress(source.lastFrameMs + 9000);
  expect(feeds[0].signal.aborted).toBe(false);

  supervisor.checkProgress(source.lastFrameMs + 11_000);
  await expect.poll(() => feeds.length).toBe(2);
  feeds[0].emit(frame);
  expect(source.status.fault).toMatch(/^No picture for 10 s/);
});

test("the watchdog gives a slow camera three intervals", async () => {
  const { supervisor, source, feeds } = await supervise(untilOver);
  feeds[0].expectEvery(20_000);
  feeds[0].emit(frame);
  const isEndedAfter = (silenceMs) => {
    supervisor.checkProgress(source.lastFrameMs + silenceMs);
    return feeds[0].signal.aborted;
  };
  expect([59_000, 61_000].map(isEndedAfter)).toEqual([false, true]);
});

test("a disarmed camera is asked seldom, at full rate while someone watches, and again after a reset", async () => {
  const bus = await simulated(
    startRs485Bus({ cameras: [{ address: 1, format: "mono1", scene: stillScene(144, 72, () => 0) }] }),
  );
  const gateway = await startGateway({
    buses: { hall: { port: bus.port, replyTimeoutMs: 2000, pixelTimeoutMs: 5000 } },
    cameras: { door: { driver: "rs485", bus: "hall", address: 1, format: "mono1", armed: false } },
  });
  const frames = gateway.framesOf("door");
  await expect.poll(() => frames.length).toBeGreaterThan(1);
  expect(frames[1].monotonicMs - frames[0].monotonicMs).toBeGreaterThan(2000);
  expect(bus.counts.requests).toBeLessThanOrEqual(frames.length + 1);

  const intervalMs = () => gateway.statuses.get("door").frameIntervalMs;
  gateway.bus.publish(demand, gateway.at("door"), { forMs: 1000 });
  await expect.poll(intervalMs).toBeLessThan(1000);
  await gateway.bus.request(resetDevice, gateway.at("door"), {});
  const before = frames.length;
  await expect.poll(() => frames.length).toBeGreaterThan(before);
  await expect.poll(intervalMs).toBe(3000);
});
