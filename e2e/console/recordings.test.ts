// Holding and exporting footage, in Chromium.

import type { Page } from "playwright-core";
import { beforeAll, expect, test, vi } from "vitest";
import { start as startArchive } from "#services/archive/main";
import { doorCamera, playCamera } from "#services/archive/service.fixture";
import { start as startCapture } from "#services/capture/main";
import { startCentre } from "#services/siore/northbound/rest/api.fixture";
import { start as startUplink } from "#services/uplink/main";
import { button, PHONE, pageDefectsOf, startBrowser } from "#testing/browser";
import { readBundle } from "../../cli/verify/read-bundle.ts";
import { verifyBundle } from "../../cli/verify/verify-bundle.ts";

let centre: Awaited<ReturnType<typeof startCentre>>;
let archive: Awaited<ReturnType<typeof centre.run>>;
let browser: Awaited<ReturnType<typeof startBrowser>>;
let alarmPage: string;

const recordings = async (query = "") => (await centre.admin.get(`/api/v1/recordings?${query}`)).items;
const audited = async (action: string) => (await centre.admin.get(`/api/v1/audit?action=${action}`)).items;
const link = (page: Page, name: string) => page.getByRole("link", { name });

beforeAll(async () => {
  centre = await startCentre({ site: { id: "lab", cameras: doorCamera() } });
  archive = await centre.run("archive", startArchive);
  await centre.run("capture", startCapture);
  await centre.run("uplink", startUplink);
  const camera = playCamera(centre.bus);
  const polling = { timeout: 90_000, interval: 100 };
  await vi.waitUntil(() => camera.sent.length > 5, polling);
  for (const isMuted of [true, false]) await (await camera.raise("intrusion", isMuted)).clear();
  await vi.waitUntil(
    async () => (await recordings()).filter(({ state }) => state === "complete").length === 2,
    polling,
  );
  alarmPage = `/alarms/${(await centre.admin.alarms("kind=intrusion"))[0].id}`;
  browser = await startBrowser(centre.admin.url);
});

test("a visit during a maintenance window is marked on the timeline", async () => {
  const { page } = await browser.signedIn("/sites/lab/cameras/door");
  await expect
    .poll(async () => (await page.locator(".recording-list .badge").allTextContents()).sort())
    .toEqual(["Intrusion", "Maintenance"]);
});

test("lifting a hold asks first, and double clicks act once", async () => {
  const { page, errors } = await browser.signedIn(alarmPage);
  const dialog = page.getByRole("dialog");
  await button(page, "Hold").dblclick();
  await dialog.getByLabel("Reason").fill("BO 123/2026");
  await button(dialog, "Hold").dblclick();
  await button(page, "Lift hold").dblclick();
  await dialog.getByText("BO 123/2026").waitFor();
  await button(dialog, "Cancel").click();
  expect(await recordings("held=true")).toHaveLength(1);
  await button(page, "Lift hold").click();
  await button(dialog, "Lift hold").dblclick();
  await button(page, "Hold").waitFor();

  const [download] = await Promise.all([page.waitForEvent("download"), link(page, "Export evidence").dblclick()]);
  expect(verifyBundle(await readBundle(await download.path())).verdict).toBe("intact");
  for (const action of ["hold", "release", "export"]) expect(await audited(`recording.${action}`)).toHaveLength(1);
  expect(errors).toEqual([]);
});

// This test comes last, since it stops the archive.
test("a download says why it fails while the archive is down, on a phone too", async () => {
  const { page } = await browser.signedIn(alarmPage, PHONE);
  await link(page, "Export evidence").waitFor();
  await archive.stop();
  const failure = page.locator(".outcome[role=alert]");
  for (const name of ["MP4", "Export evidence"]) {
    await Promise.all([page.waitForResponse(/video|evidence/), link(page, name).click()]);
    await expect.poll(() => failure.textContent()).toContain("archive is not running");
  }
  expect(await pageDefectsOf(page)).toEqual([]);
});
