// The order in which footage goes when there is no room. Within each step, the site that holds the most goes first,
// its copied footage before its uncopied, and the oldest before the newest.
//   1 continuous footage
//   2 events, but for break-ins that nobody has acknowledged
//   3 those break-ins
// Shares are equal, so the site that holds the most is the furthest over its own. If that site also sent the newest
// event, its break-ins go in step 2, after its other events: a flood of alarms evicts only itself.
import { causes } from "#lib/evidence/journal";
import { type RecordingIndex, Worth } from "../index/recording-index.ts";
import type { Row } from "../index/tables.ts";

const ROWS_PER_PAGE = 20;
const CONTINUOUS = [Worth.CopiedContinuous, Worth.Continuous];
const EVENTS = [Worth.CopiedEvent, Worth.Event];

/** Which of a site's conditions belong to a break-in that nobody has acknowledged. */
export type FindUnacknowledged = (site: string, conditions: string[]) => Promise<string[]>;

type SiteUsage = {
  id: string;
  bytes: number;
  continuous?: AsyncGenerator<Row>;
  events?: AsyncGenerator<Row>;
  /** Filled as `events` passes over them. */
  unacknowledged: Row[];
};

/** Least worth first, and nothing that is on hold. It reads the index only as far as it is itself read. */
export async function* inDeletionOrder(
  index: RecordingIndex,
  findUnacknowledged?: FindUnacknowledged,
): AsyncGenerator<Row> {
  const byId = new Map<string, SiteUsage>();
  for (const { site: id, cause, size_bytes } of await index.usage()) {
    const site = byId.get(id) ?? { id, bytes: 0, unacknowledged: [] };
    byId.set(id, site);
    site.bytes += size_bytes;
    if (cause === "continuous") site.continuous = rowsOf(index, site, CONTINUOUS);
    else site.events ??= rowsOf(index, site, EVENTS, findUnacknowledged);
  }
  const sites = [...byId.values()];
  const nextEvent = async ({ events }: SiteUsage): Promise<Row | undefined> => (await events?.next())?.value;

  yield* fromLargest(sites, async ({ continuous }) => (await continuous?.next())?.value);
  const newest = await siteOfNewestEvent(index);
  const isFlooding = (site: SiteUsage): boolean =>
    site.id === newest && sites.every(({ bytes }) => bytes <= site.bytes);
  yield* fromLargest(
    sites,
    async (site) => (await nextEvent(site)) ?? (isFlooding(site) ? site.unacknowledged.shift() : undefined),
  );
  yield* fromLargest(sites, async (site) => site.unacknowledged.shift());
}

/** Takes from whichever site holds the most at that moment, until `next` has no more from any. */
async function* fromLargest(
  sites: SiteUsage[],
  next: (site: SiteUsage) => Promise<Row | undefined>,
): AsyncGenerator<Row> {
  const left = new Set(sites);
  while (left.size > 0) {
    const site = [...left].reduce((largest, each) => (each.bytes > largest.bytes ? each : largest));
    const row = await next(site);
    if (!row) left.delete(site);
    else {
      site.bytes -= row.size_bytes;
      yield row;
    }
  }
}

async function* rowsOf(
  index: RecordingIndex,
  site: SiteUsage,
  worths: Worth[],
  findUnacknowledged?: FindUnacknowledged,
): AsyncGenerator<Row> {
  for (const worth of worths) {
    const pageAfter = (row?: Row): Promise<Row[]> => index.toDelete(site.id, worth, ROWS_PER_PAGE, row);
    for (let rows = await pageAfter(); rows.length > 0; rows = await pageAfter(rows.at(-1))) {
      const conditions = rows.flatMap(({ condition_id, cause }) => (cause !== "video-loss" && condition_id) || []);
      const waiting = new Set(conditions.length > 0 ? await findUnacknowledged?.(site.id, conditions) : []);
      for (const row of rows) {
        if (waiting.has(row.condition_id ?? "")) site.unacknowledged.push(row);
        else yield row;
      }
    }
  }
}

async function siteOfNewestEvent(index: RecordingIndex): Promise<string | undefined> {
  const pages = await Promise.all(
    causes.filter((cause) => cause !== "continuous").map((cause) => index.search({ cause, limit: 1 })),
  );
  return pages.flatMap(({ rows }) => rows).sort((a, b) => b.position_ms - a.position_ms)[0]?.site;
}
