// An H.264 camera with B-frames and a sub-stream, at a site behind a link, in Chromium.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { BrowserContextOptions } from "playwright-core";
import { beforeAll, expect, test, vi } from "vitest";
import { startRtspCamera } from "#devices/rtsp/simulator/camera";
import { start as startArchive } from "#services/archive/main";
import { startCentre } from "#services/siore/northbound/rest/api.fixture";
import { button, DESKTOP, PHONE, startBrowser } from "#testing/browser";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { roomWithIntruder } from "#testing/intruder";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startSystemFrom } from "#testing/system";
import type { WanProxy } from "#testing/wan-proxy";
import { readBundle } from "../../cli/verify/read-bundle.ts";
import { verifyBundle } from "../../cli/verify/verify-bundle.ts";

const POLLING = { timeout: 90_000, interval: 200 };
const room = roomWithIntruder({ seed: 1 });

let centre: Awaited<ReturnType<typeof startCentre>>;
let browser: Awaited<ReturnType<typeof startBrowser>>;
let link: WanProxy;

beforeAll(async () => {
  centre = await startCentre({ centre: await centreWithLeaves() });
  await centre.run("archive", startArchive);
  const substream = { size: { width: 160, height: 120 } };
  const { url, detectUrl, stop } = await startRtspCamera({
    scene: room.scene,
    fps: 10,
    bFrames: 2,
    kbps: 300,
    substream,
  });
  cleanUpLater(stop);
  const cameras = { door: { driver: "rtsp", url, detectUrl, preRollSeconds: 2, postRollSeconds: 1, continuous: true } };
  const site = await enrolBehindProxy(centre.config, "lages", { cameras });
  link = site.link;
  await startSystemFrom(site.file);
  browser = await startBrowser(centre.admin.url);
}, 120_000);

/** Opens the camera's page. `shown` counts how many live frames in a row have come from one kind of source. */
async function watch(device: BrowserContextOptions) {
  const { page, context, errors } = await browser.signedIn("/", device);
  await context.addInitScript(() => {
    const decode = createImageBitmap;
    window.createImageBitmap = ((source: ImageBitmapSource) => {
      const { dataset } = document.body;
      dataset.inARow = String(dataset.source === source.constructor.name ? Number(dataset.inARow) + 1 : 1);
      dataset.source = source.constructor.name;
      return decode(source);
    }) as typeof decode;
  });
  await page.goto("/sites/lages/cameras/door");
  const shown = (source: "HTMLVideoElement" | "Blob") =>
    page.evaluate((name) => (document.body.dataset.source === name ? Number(document.body.dataset.inARow) : 0), source);
  return { page, errors, shown };
}

test("two operators get the camera's own stream, and pictures once the link is too thin for it", async () => {
  const operators = [];
  for (const device of [DESKTOP, PHONE]) {
    const operator = await watch(device);
    const plays = () => vi.waitUntil(async () => (await operator.shown("HTMLVideoElement")) > 5, { timeout: 30_000 });
    // A browser on a busy machine falls back to pictures, until its page is opened again.
    await plays().catch(async () => {
      await operator.page.reload();
      await expect.poll(() => operator.shown("HTMLVideoElement"), POLLING).toBeGreaterThan(5);
    });
    await operator.page.locator("[data-state=live]").waitFor();
    operators.push(operator);
  }
  link.throttle(48_000);
  for (const { page, shown, errors } of operators) {
    await expect.poll(() => shown("Blob"), POLLING).toBeGreaterThan(1);
    await page.locator("[data-state=live]").waitFor();
    await page.close();
    // Other requests to the site may time out while the last batch of video drains.
    expect(errors.filter((error) => !error.includes("status of 503"))).toEqual([]);
  }
}, 300_000);

test("a visit's clip plays with outlines, steps by frames, and exports as evidence", async () => {
  const recordings = async () => (await centre.admin.get("/api/v1/recordings?cause=intrusion")).items;
  link.throttle();
  room.enter();
  await expect.poll(async () => (await recordings())[0]?.picture, POLLING).toBeTruthy();
  room.leave();
  await expect.poll(async () => (await recordings())[0].state, POLLING).toBe("complete");
  const [recording] = await recordings();
  expect(recording).toMatchObject({ codec: "h264", width: 320, countersigned: true, playsAsSent: true });
  const { items } = await centre.admin.get(`/api/v1/recordings/${recording.id}/frames`);
  expect(items).toHaveLength(recording.frames);
  expect(Date.parse(recording.eventAt) - Date.parse(items[0].at)).toBeGreaterThan(1000);

  const { page, errors } = await browser.signedIn(`/alarms/${recording.alarm}`);
  await page.locator(".player .bounding-box").first().waitFor();
  await button(page, "Next frame").click();
  const video = page.getByLabel("Recorded clip");
  const positionMs = () =>
    video.evaluate((element: HTMLVideoElement) => (element.seeking ? Number.NaN : 1000 * element.currentTime));
  const wanted = items.findIndex(({ targets }) => targets.length > 0) + 5;
  await page.getByLabel("Position").fill(String(wanted));
  await button(page, "Previous frame").click();
  await expect.poll(positionMs).toBeCloseTo(items[wanted - 1].videoMs, -1);
  expect(errors).toEqual([]);

  const file = join(scratchFolder(), "camera.tar");
  const span = `since=2000-01-01&until=${new Date().toISOString()}`;
  const reply = await centre.admin.send("GET", `/api/v1/sites/lages/cameras/door/evidence?${span}`);
  writeFileSync(file, Buffer.from(await reply.arrayBuffer()));
  const report = verifyBundle(await readBundle(file));
  expect(report.faults).toEqual([]);
  expect(report.recordings).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ id: recording.id, gaps: [] }),
      expect.objectContaining({ cause: "continuous", continuesIn: recording.id }),
    ]),
  );
}, 180_000);
