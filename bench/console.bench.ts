// The console in Chromium, on a real centre that hears 1,000 sites and holds 10,000 open alarms.
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { deliver, HEARTBEAT_INTERVAL_MS, heartbeat } from "#lib/contracts/subjects/site";
import { pause } from "#lib/platform/retry";
import { every } from "#lib/platform/stop";
import { Condition } from "#proto/condition";
import { Heartbeat } from "#proto/uplink";
import { startBrowser } from "#testing/browser";
import { connectBus } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { startSystem } from "#testing/system";
import { percentile, report } from "./report.ts";

const SITES = 1000;
const ALARMS_PER_SITE = 10;
const ARRIVALS = 40;
const SCROLLED_FRAMES = 240;
const SCROLL_PX_PER_FRAME = 40;
const FRAME_MS = 1000 / 60;

/** Stands in for a site's uplink. */
function siteOn(bus, index: number) {
  const site = `site-${index}`;
  const standing: string[] = [];
  const mark = () => (standing.length > 0 ? `m${standing.length}` : "");
  const cameras = Array.from({ length: ALARMS_PER_SITE }, (_, at) => ({
    id: `c${at}`,
    name: `Camera ${at}`,
    isOnline: true,
    isArmed: true,
  }));
  return {
    beat() {
      const state = {
        name: `Exchange ${index}`,
        timezone: "UTC",
        arming: "armed",
        cameras,
        standingConditionIds: standing,
      };
      return bus.request(
        heartbeat,
        { site },
        Heartbeat.create({ lastMark: mark(), stateDigest: 1 + standing.length, state }),
        60_000,
      );
    },
    raise(kinds: string[]) {
      const afterMark = mark();
      const conditions = kinds.map((kind, at) => {
        const id = `${site}-${standing.length}`;
        standing.push(id);
        return Condition.create({ id, kind, source: `c${at}`, camera: `c${at}`, text: id, raisedAtMs: Date.now() });
      });
      return bus.request(deliver, { site }, { afterMark, conditions, lastMark: mark() }, 60_000);
    },
  };
}

async function startBusyCentre() {
  const { api, runFileOf } = await startSystem({ centre: {} });
  const bus = await connectBus(runFileOf("nats").url);
  const sites = Array.from({ length: SITES }, (_, index) => siteOn(bus, index));
  const heard: typeof sites = [];
  let turn = 0;
  const beatsPerTick = (100 * SITES) / HEARTBEAT_INTERVAL_MS;
  cleanUpLater(
    every(100, () => {
      for (let count = 0; count < beatsPerTick; count++) heard[turn++ % SITES]?.beat().catch(() => {});
    }),
  );
  for (const site of sites) {
    await site.beat();
    await site.raise(Array.from({ length: ALARMS_PER_SITE }, (_, at) => (at % 2 ? "video-loss" : "pan-fault")));
    heard.push(site);
  }
  return { api, sites };
}

/** The CPU time of the page's main thread, which the machine's other work leaves alone. */
async function cpuMsDuring(page: Page, work: () => Promise<unknown>): Promise<number> {
  const session = await page.context().newCDPSession(page);
  await session.send("Performance.enable", { timeDomain: "threadTicks" });
  const read = async () =>
    (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration").value;
  const before = await read();
  await work();
  return 1000 * ((await read()) - before);
}

async function measureScrolling(page: Page, name: string, selector: string) {
  let gapsMs: number[] = [];
  const cpuMs = await cpuMsDuring(page, async () => {
    gapsMs = await page.locator(selector).evaluate(
      async (scroller, [frames, stepPx]) => {
        const times: number[] = [];
        while (times.length <= frames) {
          scroller.scrollTop += stepPx;
          times.push(await new Promise(requestAnimationFrame));
        }
        if (scroller.scrollTop < frames * stepPx) throw new Error("It did not scroll.");
        return times.slice(1).map((time, index) => time - times[index]);
      },
      [SCROLLED_FRAMES, SCROLL_PX_PER_FRAME],
    );
  });
  report(`${name}: CPU a frame while scrolling`, cpuMs / SCROLLED_FRAMES, { unit: "ms", atMost: Math.floor(FRAME_MS) });
  report(`${name}: time between frames, 95th percentile`, percentile(gapsMs, 0.95), { unit: "ms" });
}

async function measureSearch(page: Page, name: string, text: string, found: string) {
  await page.keyboard.press("/");
  const cpuMs = await cpuMsDuring(page, async () => {
    await page.keyboard.type(text, { delay: 60 });
    await page.keyboard.press("Enter");
  });
  await page.getByText(found, { exact: true }).first().waitFor();
  report(`${name}: CPU a keystroke while searching`, cpuMs / text.length, { unit: "ms", atMost: 50 });
}

/** Resolves, by the machine's clock, to when the frame that first holds the text has been painted. */
function paintedAtMs(page: Page, text: string) {
  return page.evaluateHandle((text) => {
    const list = document.querySelector(".alarm-list ul");
    const painted = new Promise<number>((resolve) => {
      const observer = new MutationObserver(() => {
        if (!list.textContent.includes(text)) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(Date.now())));
      });
      observer.observe(list, { childList: true });
    });
    return { painted };
  }, text);
}

test("with 1,000 sites and 10,000 open alarms", async () => {
  const { api, sites } = await startBusyCentre();
  const { page, errors } = await (await startBrowser(api.url)).signedIn("/");
  await page.getByText("10,000 open").waitFor();
  const { scriptBytes, loadedMs } = await page.evaluate(() => {
    const loaded = performance.getEntriesByType("resource") as PerformanceResourceTiming[];
    const scripts = loaded.filter(({ name }) => /\.m?js$/.test(name));
    return {
      scriptBytes: scripts.reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0),
      loadedMs: performance.now(),
    };
  });
  report("The first page's script, compressed", scriptBytes / 1000, { unit: "kB", atLeast: 1, atMost: 250 });
  report("From the link to the whole list", loadedMs, { unit: "ms" });

  const delaysMs: number[] = [];
  const arrivalsCpuMs = await cpuMsDuring(page, async () => {
    for (const [index, site] of sites.slice(0, ARRIVALS).entries()) {
      const watch = await paintedAtMs(page, `site-${index}-${ALARMS_PER_SITE}`);
      await site.raise(["intrusion"]);
      const atMs = await watch.evaluate(({ painted }) => painted);
      const [{ receivedAt }] = await api.alarms(`site=site-${index}&kind=intrusion`);
      delaysMs.push(atMs - Date.parse(receivedAt));
      await pause(250);
    }
  });
  report("From stored to on screen, median", percentile(delaysMs, 0.5), { unit: "ms" });
  report(`From stored to on screen, worst of ${ARRIVALS}`, Math.max(...delaysMs), { unit: "ms", atMost: 300 });
  report("CPU for each arrival", arrivalsCpuMs / ARRIVALS, { unit: "ms" });

  await page.keyboard.press("m");
  await measureScrolling(page, "Alarms", ".alarm-list .scroller");
  await measureSearch(page, "Alarms", "exchange site-777", "10 open");
  await page.keyboard.press("2");
  await page.getByText("1,000 sites").waitFor();
  await measureScrolling(page, "Fleet", ".site-cards");
  await measureSearch(page, "Fleet", "exchange 777", "Exchange 777");
  expect(errors).toEqual([]);
});
