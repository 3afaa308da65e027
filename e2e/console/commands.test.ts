// Commands and edits when the site is slow, a device is dead, or another operator is at work.

import { credentials, Metadata, makeClientConstructor } from "@grpc/grpc-js";
import type { Page } from "playwright-core";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { startRs485Monitor } from "#devices/rs485/simulator/monitor";
import { CameraServiceService } from "#proto/noc";
import { flagsOf, userOf } from "#services/siore/northbound/snmp/snmp.fixture";
import { ADMIN_TOKEN } from "#testing/api";
import { button, PHONE, pageDefectsOf, startBrowser } from "#testing/browser";
import { startIntruderCamera } from "#testing/intruder";
import { pdfOf } from "#testing/pdf";
import { freePort } from "#testing/ports";
import { cleanUpLater } from "#testing/scratch";
import { snmpManager } from "#testing/snmp";
import { startSystem } from "#testing/system";

const SITE = "/api/v1/sites/s1";
const DOOR = `${SITE}/cameras/door`;
const LCD = `${SITE}/displays/lcd`;
const operator = userOf("noc", { role: "operator" });
const box = (mode, from, to) => ({
  mode,
  points: [
    [from, from],
    [to, from],
    [to, to],
    [from, to],
  ],
});

let system;
let api;
let browser;
let monitor;
let grpc;
let snmp;
beforeAll(async () => {
  const door = await startIntruderCamera();
  monitor = await startRs485Monitor({ address: 9 });
  cleanUpLater(() => monitor.stop());
  [grpc, snmp] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  system = await startSystem({
    centre: { grpc, snmp: { listen: snmp, users: [operator], allowSet: true } },
    site: {
      id: "s1",
      timezone: "America/Sao_Paulo",
      cameras: { door: door.config, dead: { driver: "serial-bmp", port: "no-such-device" } },
      buses: { panel: { port: monitor.port } },
      displays: { lcd: { driver: "rs485", bus: "panel", address: 9, format: "mono1" } },
    },
  });
  api = system.api;
  browser = await startBrowser(api.url);
  await vi.waitFor(async () => expect((await api.get(DOOR)).online).toBe(true), { timeout: 90_000, interval: 200 });
});

async function open(path: string, options?: object): Promise<Page> {
  const { page, context } = await browser.signedIn(path, options);
  onTestFinished(() => context.close());
  return page;
}

const change = (path: string, patch: object) => api.json("PATCH", `${path}/settings`, patch);
const settingsOf = (path: string) => api.get(`${path}/settings`);
const audited = async (action: string) => (await api.get(`/api/v1/audit?action=${action}`)).items;

describe.sequential("over the API", () => {
  test("a command whose reply is late is audited before it, and settled by it", async () => {
    const manager = snmpManager(snmp, flagsOf(operator));
    const [serial] = (await manager("snmpget", ["snmpSetSerialNo.0"], ["-Oqv"])).lines;
    const row = (await manager("snmpwalk", ["vigiaCameraId"])).lines.find((line) => line.endsWith("door"));
    const armed = row.split(" ")[0].replace("Id", "Armed");
    const client = new (makeClientConstructor(CameraServiceService, "test"))(grpc, credentials.createInsecure(), {
      "grpc.enable_http_proxy": 0,
    });
    onTestFinished(() => client.close());
    const metadata = new Metadata();
    metadata.set("authorization", `Bearer ${ADMIN_TOKEN}`);

    const { pid } = system.runFileOf("uplink");
    process.kill(pid, "SIGSTOP");
    try {
      const [rest, rpc, set] = await Promise.all([
        api.send("PATCH", `${DOOR}/settings`, { armed: false }),
        new Promise((resolve) => client.disarmCamera({ site: "s1", camera: "door" }, metadata, resolve)),
        manager("snmpset", ["snmpSetSerialNo.0", "i", serial, armed, "=", "false"]),
      ]);
      expect(await rest.json()).toMatchObject({ status: 503, outcome: "unknown" });
      expect(rpc.details).toContain("the outcome is unknown");
      expect(set.error).toContain("undoFailed");
      const intent = { target: "door", detail: { armed: false }, outcome: "unknown" };
      expect(await audited("camera.settings")).toMatchObject([intent, intent, intent]);
    } finally {
      process.kill(pid, "SIGCONT");
    }
    await expect.poll(() => audited("camera.settings")).toMatchObject(Array(3).fill({ outcome: "done" }));
    expect((await settingsOf(DOOR)).armed).toBe(false);
    await change(DOOR, { armed: true });
  });

  test("of several saves from one version only one is taken, and If-Match is optional", async () => {
    const etag = (await api.send("GET", `${DOOR}/settings`)).headers.get("etag");
    const save = (contrast, tag) => api.send("PATCH", `${DOOR}/settings`, { contrast }, { "if-match": tag });
    const replies = await Promise.all([40, 45, 55].map((contrast) => save(contrast, etag)));
    expect(replies.map(({ status }) => status).toSorted()).toEqual([200, 412, 412]);
    const taken = replies.find(({ ok }) => ok);
    expect(await settingsOf(DOOR)).toEqual(await taken.json());
    expect((await audited("camera.settings")).filter(({ outcome }) => outcome === "failed")).toHaveLength(2);
    expect((await save(60, "not a tag")).status).toBe(412);
    expect((await save(60, `"other", ${taken.headers.get("etag")}`)).status).toBe(200);
    expect((await change(DOOR, { contrast: null })).contrast).toBe(50);
  });

  test("a zoom that crops the watched zone away raises an alarm, until it is undone", async () => {
    const zones = [box("watch", 0, 0.2)];
    const standing = async () =>
      (await api.alarms("kind=video-loss&state=raised")).filter(({ camera }) => camera === "door");
    await change(DOOR, { zones });
    expect((await change(DOOR, { zoom: 2 })).zones).toEqual([box("watch", -0.5, -0.1)]);
    await expect.poll(standing).toMatchObject([{ text: expect.stringContaining("Zoom out") }]);
    expect((await change(DOOR, { zoom: 1 })).zones).toEqual(zones);
    await expect.poll(standing).toEqual([]);
    await change(DOOR, { zones: null });
  });
});

describe.sequential("in the console", () => {
  test("a stale schedule is refused and kept, and the page says when it disarms", async () => {
    const page = await open("/sites/s1", PHONE);
    await button(page, "Edit schedule").tap();
    await button(page, "Add a period").tap();
    const day = new Date(Date.now() + 3 * 86_400_000).toLocaleDateString("en", { weekday: "short" }).toLowerCase();
    const theirs = [{ days: [day], from: "03:00", to: "03:01" }];
    await change(SITE, { schedule: theirs });
    await button(page, "Save").tap();
    await page.getByText("Not saved: someone else changed the schedule").waitFor();
    expect((await settingsOf(SITE)).schedule).toEqual(theirs);
    await page.getByText("No: schedule").first().waitFor();
    expect(await pageDefectsOf(page)).toEqual([]);
    await button(page, "Keep my draft").tap();
    await button(page, "Save").tap();
    await expect.poll(async () => (await settingsOf(SITE)).schedule).toMatchObject([{ from: "18:00" }]);
    await change(SITE, { schedule: null });
    await page.getByText("Always armed.").waitFor();
  });

  test("a maintenance window shows its reason, and keeps it when extended", async () => {
    const page = await open("/sites/s1");
    await change(SITE, { maintenance: { until: new Date(Date.now() + 600_000).toISOString(), reason: "WO 4711" } });
    await page.getByText("Reason: WO 4711").waitFor();
    await page.locator("summary", { hasText: "Change its length" }).click();
    await button(page, "For 4 hours").click();
    await expect
      .poll(async () => Date.parse((await settingsOf(SITE)).maintenance.until) - Date.now())
      .toBeGreaterThan(3_600_000);
    expect((await settingsOf(SITE)).maintenance.reason).toBe("WO 4711");
    await change(SITE, { maintenance: null });
  });

  test("a draft of zones needs three corners, follows a flip, and does not erase another's", async () => {
    const page = await open("/sites/s1/cameras/door");
    await page.locator("[data-state=live]").waitFor();
    await button(page, "Edit zones").click();
    await button(page, "Add ignore zone").click();
    const picture = await page.getByRole("img", { name: "Live picture" }).boundingBox();
    const click = (x, y) => page.mouse.click(picture.x + x * picture.width, picture.y + y * picture.height);
    await click(0.1, 0.1);
    await click(0.4, 0.1);
    await button(page, "Save zones").click();
    await page.getByText("a shape needs at least three corners").waitFor();
    await click(0.3, 0.4);

    const theirs = [box("watch", 0.4, 0.6)];
    await change(DOOR, { zones: theirs, flip: "horizontal" });
    await button(page, "Save zones").click();
    await page.getByText("Not saved: someone else changed the zones").waitFor();
    expect((await settingsOf(DOOR)).zones).toEqual(theirs);
    await button(page, "Keep my draft").click();
    await change(DOOR, { sensitivity: 4 });
    await button(page, "Save zones").click();
    await page.getByText("The zones are in force.").waitFor();
    const points = [
      [0.9, 0.1],
      [0.6, 0.1],
      [0.7, 0.4],
    ].map((point) => point.map((share) => expect.closeTo(share, 1)));
    expect(await settingsOf(DOOR)).toMatchObject({ sensitivity: 4, zones: [{ mode: "ignore", points }] });
  });

  test("a double click acts once, and a dead camera does not claim to record", async () => {
    const page = await open("/sites/s1/cameras/door");
    await button(page, "Record a minute").dblclick();
    await page.getByText("Recording the next minute.").waitFor();
    expect(await audited("camera.record")).toHaveLength(1);
    await page.goto("/sites/s1/cameras/dead");
    await button(page, "Record a minute").click();
    await page.getByRole("region", { name: "Recording" }).getByText("nothing would be recorded").waitFor();
  });

  test("Blank wins over a page turn that is still on its way", async () => {
    const page = await open("/sites/s1/displays/lcd");
    await button(page, "PDF").click();
    const buffer = pdfOf(["0 0 200 300 re f", "200 0 200 300 re f"]);
    await page.getByLabel("Choose a PDF").setInputFiles({ name: "rack.pdf", mimeType: "application/pdf", buffer });
    await page.getByText("Preview only").waitFor();
    await button(page, "Show on the display").click();
    await page.getByText("On the display", { exact: true }).waitFor();

    const held = [];
    await page.route("**/displays/lcd", (route) =>
      route.request().method() === "PUT" ? held.push(route) : route.continue(),
    );
    await button(page, "Next").click();
    await expect.poll(() => held.length).toBe(1);
    await button(page, "Blank it").click();
    await page.getByText("The display is blank.").waitFor();
    await held[0].continue();
    await page.getByText("Preview only").waitFor();
    expect((await api.get(LCD)).showing).toBe("nothing");
  });

  test("a display's page says when someone blanks it, and when its bus is down", async () => {
    const page = await open("/sites/s1/displays/lcd", PHONE);
    await page.getByLabel("Text to show").fill("Rack 4");
    await button(page, "Show on the display").tap();
    await page.getByText("On the display", { exact: true }).waitFor();
    await api.json("DELETE", LCD);
    await page.getByText("Blanked since").waitFor();

    await monitor.stop();
    await page.getByText("Bus panel is down").waitFor();
    await page.getByLabel("Text to show").fill("Rack 5");
    await button(page, "Show on the display").tap();
    await page.getByText("Not shown").waitFor();
    expect(await pageDefectsOf(page)).toEqual([]);
  });
});
