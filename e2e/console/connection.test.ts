// The console must never look calm when it is blind. Here the browser, and the site, each sit behind a link that fails.
import { beforeAll, expect, test } from "vitest";
import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { createRoom } from "#simulator/room";
import { ADMIN_TOKEN } from "#testing/api";
import { pageDefectsOf, startBrowser } from "#testing/browser";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { cleanUpLater } from "#testing/scratch";
import { startSystem, startSystemFrom } from "#testing/system";
import { startWanProxy, type WanProxy } from "#testing/wan-proxy";

const CAMERAS = 16;
/** A small window is quicker to paint without a GPU. */
const SMALL = { viewport: { width: 800, height: 600 } };

let centre: Awaited<ReturnType<typeof startSystem>>;
let site: Awaited<ReturnType<typeof startSystem>>;
let browser: Awaited<ReturnType<typeof startBrowser>>;
let browserLink: WanProxy;
let siteLink: WanProxy;

beforeAll(async () => {
  const camera = await startMjpegCamera({ scene: createRoom({ width: 160, height: 120, visits: [] }), fps: 2 });
  cleanUpLater(() => camera.stop());
  const cameras = Array.from({ length: CAMERAS }, (_, index) => [`c${index}`, { driver: "mjpeg", url: camera.url }]);
  centre = await startSystem({ centre: await centreWithLeaves() });
  const { file, link } = await enrolBehindProxy(centre.config, "far", { cameras: Object.fromEntries(cameras) });
  siteLink = link;
  browserLink = await startWanProxy(new URL(centre.api.url).host);
  [browser, site] = await Promise.all([startBrowser(`http://${browserLink.address}`), startSystemFrom(file)]);
});

const raise = (source: string) =>
  centre.api.json("POST", "/api/v1/alarms", { site: "far", source, text: `Contact ${source}` });

test("a link signs in and leaves no token behind, and a bad one says why", async () => {
  const { page } = await browser.visit("/#token=wrong");
  expect(await page.getByRole("alert").innerText()).toMatch(/token/);
  expect(await pageDefectsOf(page)).toEqual([]);

  await page.goto(`/?next=/sites#token=${ADMIN_TOKEN}`);
  await page.getByRole("heading", { name: "Fleet" }).waitFor();
  expect(page.url()).toBe(`http://${browserLink.address}/sites`);
});

test("the theme follows the system until another is chosen", async () => {
  const { page } = await browser.signedIn("/sites", { colorScheme: "dark" });
  const isDark = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)) < 128);
  expect(await isDark()).toBe(true);
  await page.locator("header summary").click();
  await page.getByRole("button", { name: "Switch theme" }).click();
  await page.reload();
  expect(await isDark()).toBe(false);
});

test("a session that is revoked returns to the sign-in form, and sounds", async () => {
  const { id, token } = await centre.api.json("POST", "/api/v1/tokens", { name: "desk", role: "viewer" });
  const { page } = await browser.signedIn("/", { token });
  await centre.api.json("DELETE", `/api/v1/tokens/${id}`);
  await page.getByText("You are signed out. New alarms will not appear.").waitFor();
  await page.getByRole("button", { name: "Mute" }).waitFor();
});

test("a wall of sixteen cameras and five more tabs leave connections to spare", async () => {
  const { page, context, errors } = await browser.signedIn("/sites/far", SMALL);
  await expect.poll(() => page.locator("[data-state=live]").count()).toBe(CAMERAS);
  const tabs = await Promise.all(Array.from({ length: 5 }, () => context.newPage()));
  for (const tab of tabs) await tab.goto("/");
  for (const tab of tabs) await tab.locator("[data-connection=live]").waitFor();
  await raise("gate");
  for (const tab of tabs) await tab.getByRole("button", { name: "Mute" }).waitFor();
  await tabs[0].getByRole("button", { name: /^Acknowledge alarm/ }).click();
  for (const tab of tabs) await tab.getByRole("button", { name: "Mute" }).waitFor({ state: "detached" });
  expect(errors).toEqual([]);
});

test("a connection that goes silent is announced, and what was missed rings once it is back", async () => {
  const { page } = await browser.signedIn("/sites/far");
  await page.locator("[data-state=live]").first().waitFor();
  browserLink.stall();
  await page.getByRole("alert").getByText("No connection to the centre").waitFor();
  expect(await page.title()).toMatch(/^NO CONNECTION/);
  expect(await page.locator("[data-state=live]").count()).toBe(0);
  expect(await pageDefectsOf(page)).toEqual([]);

  browserLink.cut();
  await raise("fire");
  browserLink.restore();
  await page.getByText("Contact fire").waitFor();
  await page.getByRole("button", { name: "Mute" }).waitFor();
  expect(await page.getByRole("alert").count()).toBe(0);
  await expect.poll(() => page.locator("[data-state=live]").count()).toBe(CAMERAS);

  await page.getByRole("button", { name: "Mute" }).click();
  browserLink.cut();
  await centre.api.json("POST", "/api/v1/alarms", { site: "far", source: "fire", state: "cleared" });
  await raise("fire");
  browserLink.restore();
  await page.getByRole("button", { name: "Mute" }).waitFor();
});

test("a picture that stops is marked stale, and a site that is gone is marked offline", async () => {
  const { page } = await browser.signedIn("/sites/far/cameras/c0");
  await page.locator("[data-state=live]").waitFor();
  siteLink.stall();
  await page.getByText("Stale picture").waitFor();
  await site.stop();
  await page.getByRole("alert").getByText("This site is offline").waitFor();
  await page.getByRole("link", { name: "1 site offline" }).waitFor();
  expect(await pageDefectsOf(page)).toEqual([]);

  siteLink.cut();
  siteLink.restore();
  await startSystemFrom(site.file);
  await page.locator("[data-state=live]").waitFor();
  await page.getByRole("switch", { name: "Armed" }).waitFor();
});
