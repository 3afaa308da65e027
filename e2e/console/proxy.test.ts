// A NOC's reverse proxy serves the console under /vigia/, and nothing of Vigia's anywhere else.
import { readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { pipeline } from "node:stream";
import { beforeAll, expect, test, vi } from "vitest";
import { formatEndpoint, listen } from "#lib/platform/listen";
import { ADMIN_TOKEN } from "#testing/api";
import { startBrowser } from "#testing/browser";
import { startIntruderCamera } from "#testing/intruder";
import { freePort } from "#testing/ports";
import { cleanUpLater } from "#testing/scratch";
import { startSystem } from "#testing/system";

const POLLING = { timeout: 90_000, interval: 200 };

async function startProxy(upstream: string) {
  const settings = { stripsPrefix: false };
  const server = createServer((incoming, outgoing) => {
    const { url = "", method, headers } = incoming;
    if (!url.startsWith("/vigia/")) return void outgoing.writeHead(404).end();
    const path = settings.stripsPrefix ? url.slice("/vigia".length) : url;
    const forwarded = request(`http://${upstream}${path}`, { method, headers }, (reply) => {
      outgoing.writeHead(reply.statusCode ?? 502, reply.headers).flushHeaders();
      pipeline(reply, outgoing, () => undefined);
    });
    incoming.pipe(forwarded).on("error", () => outgoing.destroy());
  });
  const origin = `http://${formatEndpoint(await listen(server, "127.0.0.1:0", "the proxy"))}`;
  cleanUpLater(() => server.close().closeAllConnections());
  return { origin, settings };
}

let proxy: Awaited<ReturnType<typeof startProxy>>;
let api: Awaited<ReturnType<typeof startSystem>>["api"];
let browser: Awaited<ReturnType<typeof startBrowser>>;
let intrusion: { id: number; url: string };

beforeAll(async () => {
  const http = `127.0.0.1:${await freePort()}`;
  proxy = await startProxy(http);
  const door = await startIntruderCamera();
  ({ api } = await startSystem({
    centre: { http, publicUrl: `${proxy.origin}/vigia/` },
    site: { id: "s1", cameras: { door: { ...door.config, postRollSeconds: 1 } } },
  }));
  browser = await startBrowser("http://127.0.0.1");
  await vi.waitUntil(async () => (await api.get("/api/v1/sites")).items[0]?.cameras[0]?.online, POLLING);
  door.enter();
  intrusion = await vi.waitUntil(async () => (await api.alarms("kind=intrusion"))[0], POLLING);
  door.leave();
  const recordings = `/api/v1/recordings?alarm=${intrusion.id}`;
  await vi.waitUntil(async () => (await api.get(recordings)).items[0]?.state === "complete", POLLING);
});

test.each(["kept", "stripped", "bypassed"])("the console works with the prefix %s", async (way) => {
  proxy.settings.stripsPrefix = way === "stripped";
  const root = way === "bypassed" ? api.url : `${proxy.origin}/vigia`;
  expect(intrusion.url).toBe(`${proxy.origin}/vigia/alarms/${intrusion.id}`);
  const { page, errors } = await browser.signedIn(`${root}/alarms/${intrusion.id}`);
  const downloaded = async (name: string) => {
    const [file] = await Promise.all([page.waitForEvent("download"), page.getByText(name, { exact: true }).click()]);
    return readFileSync(await file.path(), "latin1");
  };

  await page.locator("[data-camera=door][data-state=live]").waitFor();
  await expect
    .poll(() => page.locator("video").evaluate((video: HTMLVideoElement) => video.videoWidth))
    .toBeGreaterThan(0);
  expect(await downloaded("Export evidence")).toContain("manifest");

  await page.getByRole("link", { name: "Vigia" }).click();
  await page.waitForURL(`${root}/`);
  await api.json("POST", "/api/v1/alarms", { site: "s1", source: way, text: `Contact ${way}` });
  await page.getByText(`Contact ${way}`).first().waitFor();
  await page.goto(`${root}/alarms?view=history`);
  expect(await downloaded("CSV")).toContain(intrusion.url);

  await page.goto(`${root}/sites/s1/cameras/door`);
  const picture = page.locator("img[loading=lazy]").first();
  await picture.scrollIntoViewIfNeeded();
  await expect.poll(() => picture.evaluate((image: HTMLImageElement) => image.naturalWidth)).toBeGreaterThan(0);

  await page.locator("header summary").first().click();
  await page.getByRole("button", { name: "Sign out" }).click();
  await page.getByLabel("Password").waitFor();
  // The reference sends those who are signed out to sign in, and back.
  await page.goto(`${root}/api/docs`, { waitUntil: "commit" });
  await page.getByRole("button", { name: "Use a token" }).click();
  await page.getByLabel("API token").fill(ADMIN_TOKEN);
  await page.keyboard.press("Enter");
  await page.getByText("Ask who is signed in").click();
  await page.getByRole("button", { name: "Try it out" }).click();
  await page.getByRole("button", { name: "Execute" }).click();
  await page.getByText('"token:VIGIA_ADMIN_TOKEN"').waitFor();
  expect(errors.filter((error) => !error.includes("401"))).toEqual([]);
});
