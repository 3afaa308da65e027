// Two admins, slow links and repeated clicks: the admin pages must do what was meant, once, and say what happened.

import { join } from "node:path";
import type { Page } from "playwright-core";
import { beforeAll, expect, test, vi } from "vitest";
import { button, PHONE, pageDefectsOf, startBrowser } from "#testing/browser";
import { centreWithLeaves } from "#testing/fleet";
import { freePort } from "#testing/ports";
import { scratchFolder } from "#testing/scratch";
import { startSystem } from "#testing/system";
import { enrolSites } from "../../cli/site/enrol.ts";

const POLLING = { timeout: 90_000, interval: 200 };
const SITES = 600;
const password = "a long password";

let api: Awaited<ReturnType<typeof startSystem>>["api"];
let browser: Awaited<ReturnType<typeof startBrowser>>;
let deadHook: string;

beforeAll(async () => {
  deadHook = `127.0.0.1:${await freePort()}`;
  const snmp = { targets: [{ address: `127.0.0.1:${await freePort()}`, community: "noc" }] };
  const system = await startSystem({
    centre: await centreWithLeaves({
      webhooks: [{ url: `http://${deadHook}/`, secret: "a-secret-for-tests-only" }],
      snmp,
    }),
  });
  api = system.api;
  const folder = scratchFolder();
  const sites = Array.from({ length: SITES }, (_, index) => ({
    id: `s${index}`,
    name: `${index < 3 ? "São José" : "Lages"} ${index}`,
    folder: join(folder, `s${index}`),
  }));
  [browser] = await Promise.all([startBrowser(api.url), enrolSites(system.config, sites)]);
  await vi.waitUntil(async () => (await api.get("/api/v1/sites?limit=1000")).items.length === SITES, POLLING);
});

const alertIn = (page: Page, text: string | RegExp) => page.getByRole("alert").filter({ hasText: text }).waitFor();
const addUser = (name: string, role: string) => api.json("POST", "/api/v1/users", { name, password, role });

test("repeated clicks and Enters make one token, and its secret is shown", async () => {
  const { page } = await browser.signedIn("/admin/tokens");
  const repeats = {
    clicks: () => button(page, "Create").dblclick(),
    // The submits run within one task, so that the button cannot have been disabled between them.
    submits: () =>
      page.locator("dialog form").evaluate((form: HTMLFormElement) => [1, 2, 3].map(() => form.requestSubmit())),
  };
  for (const [name, repeat] of Object.entries(repeats)) {
    await button(page, "Create token").click();
    await page.getByLabel("Name").fill(name);
    await repeat();
    expect(await page.getByLabel("Token", { exact: true }).inputValue()).toMatch(/^vigia_/);
    await button(page, "Close").click();
  }
  expect((await api.get("/api/v1/tokens")).items.map(({ name }) => name)).toEqual(["clicks", "submits"]);
});

test("a change that gets no answer is not called failed, and an error names no field", async () => {
  const { page } = await browser.signedIn("/admin/users");
  await button(page, "Add user").click();
  await page.getByLabel("Name").fill("<ana>");
  await page.getByLabel("Password").fill(password);
  await button(page, "Add").click();
  await alertIn(page, /^Name must be/);

  await page.route("**/api/v1/users", (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await page.getByLabel("Name").fill("unanswered");
  await button(page, "Add").click();
  await alertIn(page, "may or may not have been done");
  await page.getByText("unanswered", { exact: true }).waitFor();
});

test("an open edit follows another admin, restores no rights, and is refused when stale", async () => {
  await addUser("bia", "admin");
  const path = "/api/v1/users/bia";
  const { page } = await browser.signedIn("/admin/users");
  const role = () => page.getByLabel("Role").inputValue();

  // The page cannot hear of the change before it saves.
  await button(page, "Change bia").click();
  await page.route("**/api/v1/users?*", (route) => route.abort());
  await page.getByText("This list may be out of date").waitFor();
  await api.json("PATCH", path, { role: "viewer", sites: ["s1"] });
  await page.getByLabel("New password").fill("another password");
  expect(await role()).toBe("admin");
  await button(page, "Save").click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
  expect(await api.get(path)).toMatchObject({ role: "viewer", sites: ["s1"] });
  await page.unrouteAll();

  await button(page, "Change bia").click();
  await expect.poll(role).toBe("viewer");
  await page.getByLabel("Sites").fill("s1, s2");
  await api.json("PATCH", path, { sites: ["s3"] });
  await button(page, "Save").click();
  await alertIn(page, "Someone else changed bia");
  expect(await api.get(path)).toMatchObject({ sites: ["s3"] });
  expect(await page.getByLabel("Sites").inputValue()).toBe("s3");

  await page.getByLabel("Role").selectOption("operator");
  await button(page, "Save").click();
  await page.getByRole("row", { name: "bia operator s3" }).waitFor();
});

test("sites are chosen from a list of 600, on a phone, and only the tick grants them all", async () => {
  const { page } = await browser.signedIn("/admin/users", PHONE);
  await button(page, "Add user").click();
  await page.getByLabel("Name").fill("south");
  await page.getByLabel("Password").fill(password);
  for (const [typed, refusal] of [
    [",", "Choose at least one site"],
    ["s1, lagse", 'There is no site "lagse"'],
    ["", "Choose at least one site"],
  ]) {
    await page.getByLabel("Sites").fill(typed);
    await button(page, "Add").click();
    await alertIn(page, refusal);
  }
  await page.getByLabel("Find a site").fill("sao jose");
  await page.keyboard.press("Enter");
  await button(page, "Tick 3").click();
  await page.getByLabel("São José 1").uncheck();
  expect(await pageDefectsOf(page)).toEqual([]);
  await button(page, "Add").click();
  await page.getByRole("dialog").waitFor({ state: "detached" });
  expect(await api.get("/api/v1/users/south")).toMatchObject({ sites: ["s0", "s2"], warnings: [] });
});

test("a failed test shows beside its button, in the state and in the audit log", async () => {
  const { page } = await browser.signedIn("/admin/destinations");
  for (const kind of ["webhook", "snmp-trap"]) {
    const row = page.getByRole("row", { name: kind });
    await row.getByRole("button", { name: /^Test/ }).click();
    await row.getByRole("alert").getByText("The test failed").waitFor();
    await row.getByText("Failing").waitFor();
  }
  await page.getByRole("link", { name: "Audit log" }).click();
  await page.getByLabel("Action").fill("DESTINATION.T");
  await expect
    .poll(() => page.locator("tbody tr").allInnerTexts())
    .toEqual([expect.stringContaining("Failed"), expect.stringMatching(new RegExp(`${deadHook}.*Failed`, "s"))]);
  expect(await pageDefectsOf(page)).toEqual([]);
});

test("other tabs follow a sign-in, a change of user and a sign-out", async () => {
  await addUser("night", "operator");
  const { token } = await api.json("POST", "/api/v1/tokens", { name: "wall", role: "viewer" });
  const { page, context } = await browser.visit("/");
  const other = await context.newPage();
  await other.goto("/admin/users");
  await other.getByLabel("Password").waitFor();

  await page.getByLabel("Name").fill("night");
  await page.getByLabel("Password").fill(password);
  await page.keyboard.press("Enter");
  await other.locator("[data-connection=live] header summary", { hasText: "night" }).waitFor();

  await page.goto(`/#token=${token}`);
  await other.locator("[data-connection=live] header summary", { hasText: "token:wall" }).waitFor();

  await page.locator("header summary").click();
  await button(page, "Sign out").click();
  await other.getByText("You are signed out.").waitFor();
  expect(await button(other, "Mute").count()).toBe(0);
});

test("a centre that cannot take alarms says so, even before signing in", async () => {
  const { page } = await browser.visit("about:blank");
  await page.route("**/healthz", (route) => route.fulfill({ status: 503, body: "not ready\nThe disk is full.\n" }));
  await page.goto("/");
  await alertIn(page, "New alarms are not getting through. The disk is full.");
  await page.unrouteAll();
  await page.getByRole("alert").waitFor({ state: "detached" });
});
