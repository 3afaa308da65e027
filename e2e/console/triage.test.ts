// Keys, clicks and comments reach only the alarm that they were meant for, while the list changes under them.
import type { Page } from "playwright-core";
import { afterEach, beforeAll, expect, test, vi } from "vitest";
import { openSite, type SiteContext } from "#lib/site/site";
import { start as startArchive } from "#services/archive/main";
import { startCentre } from "#services/siore/northbound/rest/api.fixture";
import { start as startUplink } from "#services/uplink/main";
import { PHONE, pageDefectsOf, startBrowser } from "#testing/browser";

/** Each of its letters, but for the spaces, is a shortcut. */
const SHORTCUTS = "a jaf jxau";

let centre: Awaited<ReturnType<typeof startCentre>>;
let browser: Awaited<ReturnType<typeof startBrowser>>;
let site: SiteContext;
let page: Page;
let sources = 0;

beforeAll(async () => {
  centre = await startCentre({ site: { id: "jve", name: "Joinville Centro", timezone: "America/Sao_Paulo" } });
  await centre.run("uplink", startUplink);
  // Without it, the centre would add an alarm of its own after two minutes.
  await centre.run("archive", startArchive);
  await centre.run("detector", async (service) => {
    site = await openSite(service);
  });
  browser = await startBrowser(centre.admin.url);
  await vi.waitUntil(async () => (await centre.admin.get("/api/v1/sites")).items[0]?.online, 60_000);
});

const post = (id: number, action: string) => centre.admin.json("POST", `/api/v1/alarms/${id}/${action}`);
const read = (id: number) => centre.admin.get(`/api/v1/alarms/${id}`);
const raise = (alarm: object = {}) => centre.raise({ site: "bnu", source: `contact-${sources++}`, ...alarm });
const raiseMany = (count: number, alarm: object) => Promise.all(Array.from({ length: count }, () => raise(alarm)));
const listed = async (query: string) => (await centre.admin.get(`/api/v1/alarms?limit=1000&${query}`)).items;
const waiting = async () => (await listed("open=true&acknowledged=false")).map(({ id }) => id).sort((a, b) => a - b);
const changesOf = async (id: number) => (await centre.admin.get(`/api/v1/alarms/${id}/history`)).items;
const commentsOn = async (id: number) => (await changesOf(id)).flatMap(({ comment }) => comment ?? []);

const row = (id: number) => page.locator(`.alarm-list [data-alarm="${id}"]`);
const preview = () => page.getByRole("region", { name: "Chosen alarm" });
const button = (name: string | RegExp) => page.getByRole("button", { name, exact: true });
const field = () => page.getByLabel("Comment", { exact: true });

async function open(path: string, options = {}) {
  ({ page } = await browser.signedIn(path, options));
  await page.locator("[data-alarm]").first().waitFor();
}

async function endedIntrusion() {
  const reporter = await site.reporter("intrusion", `door-${sources++}`);
  reporter.raise("Someone is inside");
  reporter.clear();
  await expect.poll(() => listed("kind=intrusion&open=true&state=cleared")).toHaveLength(1);
  return (await listed("kind=intrusion&open=true"))[0];
}

/** Delays the matching requests until the returned function is called. */
async function delayRequests(url: string | RegExp) {
  let release: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route(url, (route) => released.then(() => route.continue()));
  return release;
}

afterEach(async () => {
  await page.context().close();
  await Promise.all((await listed("open=true")).map(({ id }) => post(id, "ack").then(() => post(id, "clear"))));
});

test("the preview and its draft stay when the alarm leaves the list, even as its last", async () => {
  const [other, chosen] = [await raise(), await raise()];
  await open("/");
  await page.keyboard.type("cGuard ");
  await post(chosen.id, "clear");
  await row(chosen.id).waitFor({ state: "detached" });
  await page.keyboard.type(SHORTCUTS);
  await post(other.id, "clear");
  await row(other.id).waitFor({ state: "detached" });
  await page.keyboard.type(" sent\n");
  await expect.poll(() => commentsOn(chosen.id)).toEqual([`Guard ${SHORTCUTS} sent`]);
  expect(await read(other.id)).toMatchObject({ acknowledged: false });
  await preview().getByText("This alarm has left the list.").waitFor();
  expect(await pageDefectsOf(page)).toEqual([]);
  await button("Move on").click();
  await preview().waitFor({ state: "detached" });
});

test.each([
  ["desktop", {}],
  ["narrow window", { viewport: { width: 800, height: 600 } }],
])("on a %s, a comment goes to the ended intrusion that was just acknowledged", async (_name, options) => {
  const other = await raise({ severity: "minor" });
  const intrusion = await endedIntrusion();
  await open("/", options);
  await page.keyboard.press("a");
  await row(intrusion.id).waitFor({ state: "detached" });
  await page.keyboard.type(`ac${SHORTCUTS}`);
  await preview().or(page.getByRole("dialog")).getByText("Intrusion · Joinville Centro").waitFor();
  await page.keyboard.press("Enter");
  await expect.poll(() => commentsOn(intrusion.id)).toEqual([SHORTCUTS]);
  expect(await changesOf(other.id)).toHaveLength(1);

  await expect.poll(() => page.locator("input:focus").count()).toBe(0);
  await page.keyboard.type("ja");
  await expect.poll(waiting).toEqual([]);
});

test("typing whose field has gone runs no shortcut until Escape, and its draft is kept", async () => {
  const [below, top] = [await raise(), await raise()];
  await open("/");
  await page.keyboard.type("jcHalf a");
  await page.setViewportSize({ width: 800, height: 600 });
  await preview().waitFor({ state: "detached" });
  await page.keyboard.type(`${SHORTCUTS}\n`);
  await page.getByText("Your typing has no field to go to").waitFor();
  await page.keyboard.press("Escape");
  await page.keyboard.press("c");
  expect(await field().inputValue()).toBe("Half a");
  await page.keyboard.press("Enter");
  await expect.poll(() => commentsOn(below.id)).toEqual(["Half a"]);
  expect(await waiting()).toEqual([below.id, top.id]);
});

test("a comment begun before the alarm's page has loaded runs no shortcut", async () => {
  const { id } = await raise();
  await open("/");
  const release = await delayRequests(`**/api/v1/alarms/${id}`);
  await page.keyboard.type("nc");
  release();
  await button("Acknowledge").waitFor();
  await page.keyboard.type("a");
  await page.getByText("Your typing has no field to go to").waitFor();
  expect(await waiting()).toEqual([id]);
});

test("Enter pressed twice makes one comment, and a failed one keeps its draft", async () => {
  const { id } = await raise();
  await open("/");
  await page.route("**/comments", (route) => route.fulfill({ status: 503, json: { detail: "No room." } }), {
    times: 1,
  });
  await page.keyboard.type("cOn my way\n");
  await preview().getByRole("alert").getByText("No room.").waitFor();
  expect(await field().inputValue()).toBe("On my way");

  const release = await delayRequests("**/comments");
  await page.keyboard.type("\n\nAnd");
  release();
  await expect.poll(() => field().inputValue()).toBe("And");
  await page.keyboard.press("Enter");
  await expect.poll(() => commentsOn(id)).toEqual(["On my way", "And"]);
});

test("a click does not reach an alarm that slid under the pointer", async () => {
  const aimedAt = await raise();
  await open("/");
  await button(`Acknowledge alarm ${aimedAt.id}`).hover();
  const newcomer = await raise({ severity: "critical" });
  // The click comes seconds later, when only the resting pointer tells what it was aimed at.
  await row(newcomer.id)
    .getByText(/^([2-9]|\d\d) s ago/)
    .waitFor();
  await page.mouse.down();
  await page.mouse.up();
  await page.getByText("The list moved under the pointer").waitFor();
  expect(await waiting()).toEqual([aimedAt.id, newcomer.id]);

  await page.mouse.down();
  await page.mouse.up();
  await expect.poll(waiting).toEqual([aimedAt.id]);
});

test("a bulk action confirms across sites, and leaves out an alarm that came later", async () => {
  const own = await raiseMany(2, { site: "jve" });
  const stray = await raise({ site: "blumenau-centro", text: "Fibre to Joinville cut" });
  await open("/");
  await page.keyboard.type("/Joinville Centro\n*a");
  const dialog = page.getByRole("dialog", { name: "Acknowledge 3 alarms at 2 sites?" });
  await dialog.getByText("Fibre to Joinville cut").waitFor();
  expect(await pageDefectsOf(page)).toEqual([]);
  await button("Cancel").click();

  await page.getByLabel("Site", { exact: true }).selectOption({ label: "Joinville Centro" });
  await row(stray.id).waitFor({ state: "detached" });
  await page.getByLabel("Tick all").click();
  const late = await raise({ site: "jve" });
  await row(late.id).waitFor();
  expect(await waiting()).toHaveLength(own.length + 2);
  await button("Acknowledge 2 alarms at Joinville Centro").click();
  await page.getByText("Acknowledged 2 alarms.").waitFor();
  expect(await waiting()).toEqual([stray.id, late.id]);
});

test("when every ticked alarm has left, the key does not fall on the cursor's", async () => {
  const [below, ticked] = [await raise(), await raise()];
  await open("/");
  await page.keyboard.type("xj");
  await post(ticked.id, "clear");
  await row(ticked.id).waitFor({ state: "detached" });
  await page.keyboard.press("a");
  await page.getByText("The ticked alarms are already acknowledged, or have left the list.").waitFor();
  expect(await waiting()).toEqual([below.id]);
});

test("in the history, all is every match; what fails is counted, and stays ticked", async () => {
  const [refused, unanswered] = (await raiseMany(130, { site: "many" })).sort((a, b) => a.id - b.id);
  const elsewhere = await raise();
  await open("/?view=history", PHONE);
  await page.getByLabel("Site", { exact: true }).selectOption("many");
  await row(elsewhere.id).waitFor({ state: "detached" });
  await page.route(`**/${refused.id}/ack`, (route) => route.fulfill({ status: 503, json: { detail: "No room." } }));
  await page.route(`**/${unanswered.id}/ack`, (route) => route.abort());
  await page.getByLabel("Tick all").tap();
  await button("Acknowledge 130 alarms at many").tap();
  await page.getByText("Acknowledged 128 of 130: 1 failed, 1 got no answer.").waitFor();
  expect(await waiting()).toEqual([refused.id, unanswered.id, elsewhere.id]);
  expect(await pageDefectsOf(page)).toEqual([]);

  await page.unrouteAll();
  await button("Acknowledge 2 alarms at many").tap();
  await expect.poll(waiting).toEqual([elsewhere.id]);
});

test("a page has one time zone, which it names: in texts and date filters too", async () => {
  const at = "2020-03-01T01:30:00Z";
  const { id } = await raise({ site: "jve", at, text: `Open since ${at}` });
  await open("/?view=history&from=2020-03-01&to=2020-03-01", { timezoneId: "Asia/Tokyo" });
  await page.getByText("Time zone: Tokyo (UTC+9)").waitFor();
  await row(id).getByText("Open since 1 Mar 2020, 10:30:00").waitFor();
  await page.keyboard.press("Enter");
  await page.getByText("Time zone: Sao Paulo (UTC-3)").waitFor();
  const text = await page.locator("main").innerText();
  expect(text.match(/29 Feb 2020, 22:30:00/g)).toHaveLength(2);
  expect(text).not.toMatch(/1 Mar 2020|T01:30/);
});
