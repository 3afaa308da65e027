// An operator's work, in Chromium against the running system. No test may leave a console error.

import { readFileSync } from "node:fs";
import type { Page } from "playwright-core";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { button, DESKTOP, PHONE, pageDefectsOf } from "#testing/browser";
import { vigia } from "#testing/cli";
import { pdfOf } from "#testing/pdf";
import { type Exchange, SITE_NAME, startExchange } from "./exchange.fixture.ts";

const DOOR = "/sites/s1/cameras/door";

let exchange: Exchange;
let intrusion: { id: number };

beforeAll(async () => {
  exchange = await startExchange();
});

async function open(path: string, options?: Parameters<Exchange["signedIn"]>[1]) {
  const { page, errors } = await exchange.signedIn(path, options);
  onTestFinished(() => expect(errors).toEqual([]));
  return page;
}

const read = (path: string) => exchange.api.get(`/api/v1${path}`);

async function downloaded(page: Page, start: () => Promise<void>) {
  const [download] = await Promise.all([page.waitForEvent("download"), start()]);
  return download.path();
}

// The later tests look at the intrusion that the first one makes.
describe.sequential("alarms", () => {
  test("an operator signs in, hears an intruder, sees the clip and acknowledges", async () => {
    const { api, door, visit } = exchange;
    await api.json("POST", "/api/v1/users", { name: "night", password: "a long password", role: "operator" });
    const { page, errors } = await visit("/");
    await page.getByLabel("Name").fill("night");
    await page.getByLabel("Password").fill("a long password");
    await page.keyboard.press("Enter");
    await page.getByText("No open alarms", { exact: true }).waitFor();
    const sound = await page.evaluateHandle(() => {
      const playing = new Set<AudioBufferSourceNode>();
      const { start, stop } = AudioBufferSourceNode.prototype;
      Object.assign(AudioBufferSourceNode.prototype, {
        start() {
          if (this.loop && this.buffer.getChannelData(0).some((sample) => sample > 0.1)) playing.add(this);
          start.call(this);
        },
        stop() {
          playing.delete(this);
          stop.call(this);
        },
      });
      return playing;
    });
    const isSounding = () => sound.evaluate((playing) => playing.size > 0);

    door.enter();
    const row = page.getByRole("link", { name: /Intrusion.*Front door.*Critical/ });
    await row.locator("img[src^='blob:']").waitFor();
    [intrusion] = await api.alarms("kind=intrusion");
    await expect.poll(isSounding).toBe(true);
    expect(await page.title()).toMatch(/^\(1\) /);
    await page.keyboard.press("m");
    await expect.poll(isSounding).toBe(false);

    await page.keyboard.press("Enter");
    await page.waitForURL(`/alarms/${intrusion.id}`);
    await page.locator(".player .bounding-box[data-confirmed=true]").waitFor();
    const framesShown = () =>
      page.locator("video").evaluate((video: HTMLVideoElement) => video.getVideoPlaybackQuality().totalVideoFrames);
    await expect.poll(framesShown).toBeGreaterThan(5);
    await page.locator("[data-camera=door][data-state=live]").waitFor();
    door.leave();

    await page.keyboard.press("a");
    await page.getByText("Acknowledged by night").first().waitFor();
    await page.keyboard.press("c");
    await page.keyboard.type("Called a <b>guard</b>\n");
    await page.locator("blockquote").getByText("Called a <b>guard</b>").waitFor();
    expect(await read(`/alarms/${intrusion.id}`)).toMatchObject({ acknowledgedBy: "night", falseAlarm: false });
    expect(errors).toEqual([]);
  });

  test("several are filtered by the address and acknowledged by keys alone", async () => {
    const raise = (source: string, severity: string) =>
      exchange.api.json("POST", "/api/v1/alarms", { site: "s1", source, severity, text: `Contact ${source}` });
    const [fan, fire, mains] = [
      await raise("fan", "minor"),
      await raise("fire", "critical"),
      await raise("mains", "major"),
    ];
    const page = await open("/?kind=external");
    const listed = () =>
      page.locator(".alarm-list [data-alarm]").evaluateAll((rows) => rows.map((row) => Number(row.dataset.alarm)));
    await expect.poll(listed).toEqual([fire.id, mains.id, fan.id]);

    await page.keyboard.press("?");
    await page.getByRole("dialog").getByText("Tick it").waitFor();
    await page.keyboard.press("Escape");
    await page.getByRole("dialog").waitFor({ state: "detached" });
    for (const key of "jxjxa") await page.keyboard.press(key);
    await page.getByText("Acknowledged 2 alarms.").waitFor();
    expect((await exchange.api.alarms("kind=external&acknowledged=false")).map(({ id }) => id)).toEqual([fire.id]);

    await page.keyboard.press("/");
    await page.keyboard.type("MAINS\n");
    expect(page.url()).toMatch(/\/\?kind=external&q=MAINS$/);
    await page.reload();
    await expect.poll(listed).toEqual([mains.id]);
  });

  test("one click marks an alarm false, and its evidence verifies", async () => {
    const page = await open(`/alarms/${intrusion.id}`);
    await page.getByText("0% (0 of 1 in 30 days)").waitFor();
    await button(page, "False alarm").click();
    await page.getByText("100% (1 of 1 in 30 days)").waitFor();

    await expect.poll(async () => (await read(`/recordings?alarm=${intrusion.id}`)).items[0].state).toBe("complete");
    await button(page, "Hold").click();
    await page.getByLabel("Reason").fill("Case 12");
    await page.keyboard.press("Enter");
    await button(page, "Lift hold").waitFor();
    const bundle = await downloaded(page, () => page.getByRole("link", { name: "Export evidence" }).click());
    expect(await vigia(["verify", bundle])).toMatchObject({ status: 0 });
  });

  test("the timeline plays a recording, and steps through it frame by frame", async () => {
    const [recording] = (await read(`/recordings?alarm=${intrusion.id}`)).items;
    const { items: frames } = await read(`/recordings/${recording.id}/frames`);
    const page = await open(DOOR);
    await page.locator(".timeline-track i").waitFor();
    await page.getByLabel("Timeline").click();
    await page.getByText("Clip", { exact: true }).waitFor();
    await page.getByLabel("Position").fill("20");
    await button(page, "Next frame").click();
    await page.keyboard.press(".");
    await page.keyboard.press(",");

    await page.getByText(`22 / ${frames.length}`).waitFor();
    const videoMs = await page.locator("video").evaluate((video: HTMLVideoElement) => 1000 * video.currentTime);
    expect(videoMs).toBeGreaterThanOrEqual(frames[21].videoMs);
    expect(videoMs).toBeLessThan(frames[22].videoMs);
  });
});

describe("a camera", () => {
  test("takes a zone drawn on its picture, and a change of its settings", async () => {
    const page = await open(DOOR);
    await page.locator("[data-state=live]").waitFor();
    await button(page, "Edit zones").click();
    await button(page, "Add ignore zone").click();
    const box = await page.getByRole("img", { name: "Live picture" }).boundingBox();
    const at = (x: number, y: number) => [box.x + x * box.width, box.y + y * box.height] as const;
    for (const corner of [at(0.1, 0.1), at(0.5, 0.1), at(0.3, 0.4), at(0.1, 0.1)]) await page.mouse.click(...corner);
    await button(page, "Corner 3 of Zone 1").hover();
    await page.mouse.down();
    await page.mouse.move(...at(0.3, 0.6));
    await page.mouse.up();
    await page.getByLabel("Name of zone 1").fill("Window");
    await button(page, "Save zones").click();
    await page.getByText("The zones are in force.").waitFor();
    const points = [
      [0.1, 0.1],
      [0.5, 0.1],
      [0.3, 0.6],
    ].map((point) => point.map((share) => expect.closeTo(share, 2)));
    expect((await read(`${DOOR}/settings`)).zones).toEqual([{ name: "Window", mode: "ignore", points }]);

    await page.getByRole("switch", { name: "Armed" }).click();
    await page.getByLabel("Sensitivity").fill("5");
    await page.getByLabel("Contrast").fill("60");
    await expect.poll(() => read(`${DOOR}/settings`)).toMatchObject({ armed: false, sensitivity: 5, contrast: 60 });
    await button(page, "Reset").click();
    await expect.poll(() => page.getByLabel("Contrast").inputValue()).toBe("50");
  });

  test("zooms, exposes by itself, and records on demand", async () => {
    const page = await open(DOOR);
    await page.locator("[data-state=live]").waitFor();
    await button(page, "Zoom in").click();
    await page.getByText("2×, drag to move").waitFor();
    await page.getByRole("switch", { name: "Automatic exposure" }).click();
    await expect.poll(() => read(`${DOOR}/settings`)).toMatchObject({ autoExposure: true });
    await button(page, "Reset").click();

    const recordings = async () => (await read("/recordings?camera=door")).items.length;
    const before = await recordings();
    await button(page, "Record a minute").click();
    await expect.poll(recordings).toBeGreaterThan(before);
  });

  test("pans and comes home, freezes, and gives a snapshot in each format", async () => {
    const page = await open("/sites/s1/cameras/hall");
    await button(page, "Pan right").click();
    await expect.poll(exchange.head.degrees).toBeGreaterThan(3);
    await button(page, "Pan home").click();
    await expect.poll(() => Math.abs(exchange.head.degrees())).toBeLessThan(2);

    await page.locator("[data-state=live]").waitFor();
    await button(page, "Freeze").click();
    await page.getByText("Frozen, not live").waitFor();
    const pixels = () =>
      page.locator(".live-player canvas").evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
    const frozen = await pixels();
    for (const [format, start] of [
      ["JPEG", "\xff\xd8"],
      ["PNG", "\x89PNG"],
      ["PGM, untouched", "P5"],
    ]) {
      await page.getByText("Snapshot", { exact: true }).click();
      const file = await downloaded(page, () => button(page, format).click());
      expect(readFileSync(file, "latin1").slice(0, start.length)).toBe(start);
    }
    expect(await pixels()).toBe(frozen);
    await button(page, "Freeze").click();
    await expect.poll(pixels).not.toBe(frozen);
  });
});

test("a site goes into maintenance in two clicks, and takes a schedule", async () => {
  const page = await open("/sites/s1");
  await page.locator("summary", { hasText: "Maintenance" }).click();
  await button(page, "For 2 hours").click();
  await page.getByText(/In maintenance until/).waitFor();
  const { maintenanceUntil } = await read("/sites/s1");
  expect((Date.parse(maintenanceUntil) - Date.now()) / 3_600_000).toBeCloseTo(2, 1);
  await button(page, "End maintenance").click();
  await page.getByText(/In maintenance until/).waitFor({ state: "detached" });

  await button(page, "Edit schedule").click();
  await button(page, "Add a period").click();
  for (const day of ["Sat", "Sun"]) await button(page, day).click();
  await page.getByLabel("from", { exact: true }).fill("19:30");
  await button(page, "Save").click();
  await expect
    .poll(() => read("/sites/s1/settings"))
    .toEqual({ schedule: [{ days: ["mon", "tue", "wed", "thu", "fri"], from: "19:30", to: "08:00" }] });
});

test("from a phone, a PDF is paged on the site's display, and a picture, a text and a camera are shown", async () => {
  /** Whether the left and the right of the wall are lit. */
  const lit = () => {
    const { pixels, width, height } = exchange.projector.picture();
    return [0.25, 0.75].map((share) => pixels[(height / 2) * width + share * width] > 128);
  };
  const page = await open("/sites/s1", PHONE);
  await page.getByRole("link", { name: "Show the technician" }).tap();
  await button(page, "PDF").tap();
  const choose = (buffer: Buffer) =>
    page.getByLabel("Choose a PDF").setInputFiles({ name: "rack.pdf", mimeType: "application/pdf", buffer });
  await choose(Buffer.from("not a document"));
  await page.getByText("rack.pdf is not a PDF, or is damaged.").waitFor();

  await choose(pdfOf(["0 0 200 300 re f BT /F1 20 Tf 220 270 Td (Rack 4) Tj ET", "200 0 200 300 re f"]));
  await page.getByText("Preview only").waitFor();
  expect(lit()).toEqual([false, false]);
  await button(page, "Show on the display").tap();
  await expect.poll(lit).toEqual([false, true]);
  await page.getByText("On the display", { exact: true }).waitFor();
  await button(page, "Next").tap();
  await expect.poll(lit).toEqual([true, false]);
  await button(page, "Blank it").tap();
  await expect.poll(lit).toEqual([false, false]);

  const drawing =
    '<svg xmlns="http://www.w3.org/2000/svg" width="4000" height="3000"><path d="M0 0h2000v3000H0z"/></svg>';
  const sources = {
    Picture: () =>
      page
        .getByLabel("Choose a picture")
        .setInputFiles({ name: "plan.svg", mimeType: "image/svg+xml", buffer: Buffer.from(drawing) }),
    Text: () => page.getByLabel("Text to show").fill("Slot 12"),
    Camera: () => page.getByLabel("Camera to show").selectOption("hall"),
  };
  const brightness = () => exchange.projector.picture().pixels.reduce((sum, grey) => sum + grey, 0);
  for (const [source, compose] of Object.entries(sources)) {
    const before = brightness();
    await button(page, source).tap();
    await compose();
    await page.getByText("Preview only").waitFor();
    await button(page, "Show on the display").tap();
    await page.getByText("On the display", { exact: true }).waitFor();
    await expect.poll(brightness).not.toBe(before);
    if (source === "Picture") await expect.poll(lit).toEqual([false, true]);
  }
});

test("an admin adds a user, makes a token, tests a destination and finds it all in the audit log", async () => {
  const page = await open("/admin/users");
  await button(page, "Add user").click();
  await page.getByLabel("Name").fill("day");
  await page.getByLabel("Password").fill("another password");
  await page.getByLabel("Sites").fill("s1");
  await button(page, "Add").click();
  await page.getByRole("row", { name: "day operator s1" }).waitFor();

  await page.getByRole("link", { name: "Tokens" }).click();
  await button(page, "Create token").click();
  await page.getByLabel("Name").fill("tickets");
  await button(page, "Create").click();
  const authorization = `Bearer ${await page.getByLabel("Token", { exact: true }).inputValue()}`;
  const status = async () => (await exchange.api.send("GET", "/api/v1/sites", undefined, { authorization })).status;
  expect(await status()).toBe(200);
  await button(page, "Close").click();
  await button(page, "Revoke tickets").click();
  await button(page, "Revoke").click();
  await expect.poll(status).toBe(401);

  await page.getByRole("link", { name: "Destinations" }).click();
  await button(page, /^Test http/).click();
  await page.getByText(/A test went to/).waitFor();
  expect(exchange.hook.bodies.at(-1)).toMatch(/test/i);
  await button(page, /^Resend to http/).click();
  await button(page, "Resend").click();
  await expect.poll(() => exchange.hook.bodies.join()).toContain("resync.end");

  await page.getByRole("link", { name: "Audit log" }).click();
  await page.getByLabel("Action").fill("token.create");
  await expect.poll(() => page.locator("tbody tr").allInnerTexts()).toEqual([expect.stringContaining("tickets")]);
});

test("a user exports the history, and changes their password", async () => {
  await exchange.api.json("POST", "/api/v1/users", { name: "relief", password: "the first password", role: "viewer" });
  const { page } = await exchange.visit("/?view=history");
  const signIn = async (password: string) => {
    await page.getByLabel("Name").fill("relief");
    await page.getByLabel("Password", { exact: true }).fill(password);
    await page.keyboard.press("Enter");
    await page.locator("[data-connection=live]").waitFor();
  };
  await signIn("the first password");
  const file = await downloaded(page, () => page.getByRole("link", { name: "CSV" }).click());
  expect(readFileSync(file, "utf8")).toContain("intrusion");

  await page.locator("header summary").click();
  await button(page, "Change password").click();
  await page.getByLabel("Current password").fill("the first password");
  await page.getByLabel("New password").fill("the second password");
  await button(page, "Change").click();
  await page.getByText("You are signed out.").waitFor();
  expect(await button(page, "Mute").count()).toBe(0);
  await signIn("the second password");
});

/** Each page, and what shows once it has loaded. */
const pages = () => [
  ["/", "[data-alarm]"],
  [`/alarms/${intrusion.id}`, "video"],
  ["/sites", ".site-card"],
  ["/sites/s1", ".week"],
  [DOOR, ".setting"],
  ["/sites/s1/displays/wall", ".page-name .breadcrumb"],
];

/** Navigates without a reload, which would take longer than the check. */
async function goTo(page: Page, path: string, loaded: string) {
  await page.evaluate((path) => history.pushState(null, "", path), path);
  await page.locator(loaded).first().waitFor();
}

test.each([
  ["dark desktop", { ...DESKTOP, colorScheme: "dark" as const }],
  ["light phone", { ...PHONE, colorScheme: "light" as const }],
])("on a %s, no page has a serious flaw, and a site's name stays text", async (_name, options) => {
  const page = await open("/", options);
  for (const [path, loaded] of pages()) {
    await goTo(page, path, loaded);
    expect(await page.locator("main").innerText(), path).toContain(SITE_NAME);
    expect(await page.locator("img[src=x]").count(), path).toBe(0);
    expect(await pageDefectsOf(page), path).toEqual([]);
  }
  for (const tab of ["users", "tokens", "destinations", "audit"]) {
    await goTo(page, `/admin/${tab}`, "tbody");
    expect(await pageDefectsOf(page), tab).toEqual([]);
  }
});

test("a viewer sees no control that changes anything", async () => {
  const { token } = await exchange.api.json("POST", "/api/v1/tokens", { name: "wall", role: "viewer" });
  const page = await open("/", { token });
  const looking =
    /^(Alarms|Fleet|Vigia|Mute|Turn on sound|Test the sound|Keyboard help|token:wall|Search|Open|History|Site$|Severity|Kind|Verification|Acknowledgement|Play|Pause|(Previous|Next) frame|Position|Speed|Outlines|Offline|Fault|Maintenance\d|Disarmed|Armed\d|Alarm\d|Freeze|Detector|Zoom|Full screen|Snapshot|Earlier|Later|15 min|2 h|Day|Week|Timeline|Intrusion|On demand)/;
  for (const [path, loaded] of pages()) {
    await goTo(page, path, loaded);
    const controls = page.locator(":is(button, input, select, textarea, summary, a.button, nav a):visible");
    const names = await controls.evaluateAll((all) => all.map((each) => each.ariaLabel ?? each.textContent.trim()));
    expect(
      names.filter((name) => !looking.test(name)),
      path,
    ).toEqual([]);
  }
});
