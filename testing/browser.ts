import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { ADMIN_TOKEN } from "./api.ts";
import { cleanUpLater } from "./scratch.ts";

export const DESKTOP = { viewport: { width: 1440, height: 900 } };
export const PHONE = { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true };

/** This only ends a hung test. */
const TIMEOUT_MS = 90_000;

function findChromium(): string {
  const onPath = (process.env.PATH ?? "")
    .split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)));
  const found = process.env.VIGIA_CHROMIUM ?? onPath.find(existsSync);
  if (!found) throw new Error("Chromium is not on PATH. Install it, or set VIGIA_CHROMIUM to its path.");
  return found;
}

/** Real Chromium, on the console at `url`. */
export async function startBrowser(url: string) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ["--disable-gpu", "--disable-quic"] });
  cleanUpLater(() => browser.close());

  /** Opens a page in a new profile. `errors` gathers console errors, exceptions and requests to other hosts. */
  async function visit(path: string, options: BrowserContextOptions = DESKTOP) {
    const context = await browser.newContext({ baseURL: url, ...options });
    cleanUpLater(() => context.close());
    context.setDefaultTimeout(TIMEOUT_MS);
    const errors: string[] = [];
    context.on("console", (line) => line.type() === "error" && errors.push(`${line.text()} ${line.location().url}`));
    context.on("weberror", (thrown) => errors.push(String(thrown.error().stack)));
    context.on("request", (request) => request.url().includes(url) || errors.push(`Requested ${request.url()}`));
    const page = await context.newPage();
    await page.goto(path);
    return { page, context, errors };
  }

  /** Works like `visit`, but signs in by a link and waits until the console is connected. */
  async function signedIn(
    path: string,
    { token = ADMIN_TOKEN, ...options }: BrowserContextOptions & { token?: string } = {},
  ) {
    const visitor = await visit(`${path}#token=${token}`, { ...DESKTOP, ...options });
    await visitor.page.locator("[data-connection=live]").waitFor();
    return visitor;
  }
  return { visit, signedIn };
}

/**
 * Returns the accessibility faults that axe-core rates serious or critical, and anything that makes the page scroll
 * sideways.
 */
export async function pageDefectsOf(page: Page): Promise<string[]> {
  await page.evaluate(axe.source);
  return page.evaluate(async () => {
    const { violations } = await (window as unknown as { axe: typeof axe }).axe.run({ resultTypes: ["violations"] });
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    const tooWide = [...document.querySelectorAll("html, main")].filter((box) => box.scrollWidth > box.clientWidth);
    return [
      ...serious.flatMap(({ id, nodes }) =>
        nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
      ),
      ...tooWide.map(({ tagName }) => `${tagName} scrolls sideways`),
    ];
  });
}

/** Finds a button by its whole accessible name. */
export const button = (within: Pick<Page, "getByRole">, name: string | RegExp) =>
  within.getByRole("button", { name, exact: true });
