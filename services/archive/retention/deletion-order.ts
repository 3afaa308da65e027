// The order of eviction, with a fair share for each site. Within each step, the site that holds the most goes first,
// its copied footage before its uncopied, and the oldest before the newest.
//   1 continuous footage
//   2 events, except break-ins that nobody has acknowledged
//   3 those break-ins
// Shares are equal, so the site that holds the most is the furthest over its own. If that site also sent the newest
// event, its break-ins go in step 2, after its other events: a flood of alarms evicts only itself.
import { unacknowledged } from "#lib/contracts/subjects/archive";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { causes } from "#lib/evidence/journal";
import type { Bus } from "#lib/platform/bus/bus";
import { monotonicMs } from "#lib/platform/time";
import { DeletionRank, type RecordingIndex } from "../index/recording-index.ts";
import type { RecordingRow } from "../index/tables.ts";

const ROWS_PER_PAGE = 20;
const CONTINUOUS = [DeletionRank.CopiedContinuous, DeletionRank.Continuous];
const EVENTS = [DeletionRank.CopiedEvent, DeletionRank.Event];

/** Returns those of a site's conditions that belong to a break-in that nobody has acknowledged. */
export type FindUnacknowledged = (site: string, conditions: string[]) => Promise<string[]>;

type SiteUsage = {
  id: string;
  bytes: number;
  continuous?: AsyncGenerator<RecordingRow>;
  events?: AsyncGenerator<RecordingRow>;
  /** This is filled as `events` skips them. */
  unacknowledged: RecordingRow[];
};

/**
 * Yields recordings in the order of eviction, and none that is on hold. It reads the index lazily, a page at a time.
 */
export async function* inDeletionOrder(
  index: RecordingIndex,
  findUnacknowledged?: FindUnacknowledged,
): AsyncGenerator<RecordingRow> {
  const byId = new Map<string, SiteUsage>();
  for (const { site: id, cause, size_bytes } of await index.usage()) {
    const site = byId.get(id) ?? { id, bytes: 0, unacknowledged: [] };
    byId.set(id, site);
    site.bytes += size_bytes;
    if (cause === "continuous") site.continuous = rowsOf(index, site, CONTINUOUS);
    else site.events ??= rowsOf(index, site, EVENTS, findUnacknowledged);
  }
  const sites = [...byId.values()];
  const nextEvent = async ({ events }: SiteUsage): Promise<RecordingRow | undefined> => (await events?.next())?.value;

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
  next: (site: SiteUsage) => Promise<RecordingRow | undefined>,
): AsyncGenerator<RecordingRow> {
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
  ranks: DeletionRank[],
  findUnacknowledged?: FindUnacknowledged,
): AsyncGenerator<RecordingRow> {
  for (const rank of ranks) {
    const pageAfter = (row?: RecordingRow): Promise<RecordingRow[]> =>
      index.toDelete(site.id, rank, ROWS_PER_PAGE, row);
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

const SIORE_TIMEOUT_MS = 3000;
/** A sweep asks once for each page, and a full disk cannot wait out every time-out. */
const RETRY_AFTER_MS = 30_000;

/** Fails safe: while siore does not answer, every break-in counts as unacknowledged. */
export function askSioreForUnacknowledged(bus: Bus): FindUnacknowledged {
  let failedAtMs = Number.NEGATIVE_INFINITY;
  return async (site, conditions) => {
    if (monotonicMs() - failedAtMs < RETRY_AFTER_MS) return conditions;
    try {
      return (await bus.request(unacknowledged, THE_CENTRE, { site, conditions }, SIORE_TIMEOUT_MS)).conditions;
    } catch {
      failedAtMs = monotonicMs();
      return conditions;
    }
  };
}
