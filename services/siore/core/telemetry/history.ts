// The last day of every reading, downsampled to its lowest and highest value in each five minutes.
import type { Logger } from "pino";
import { required, type Schema } from "#lib/platform/database/database";
import { messageOf } from "#lib/platform/errors";
import { DAY_MS } from "#lib/platform/time";
import type { Store, TableAccess } from "../store/store.ts";
import type { InputStatus } from "./site-telemetry.ts";

export const BUCKET_MS = 300_000;
const BUCKETS = DAY_MS / BUCKET_MS;

type HistoryTables = {
  /** One row for all of a site's readings. `ranges` is the JSON of a `Ranges`, as a list of its entries. */
  readingBuckets: { site: string; startMs: number; ranges: string };
};

export const historySchema: Schema = {
  owner: "telemetry",
  migrations: {
    "001-readings": async ({ schema }) => {
      await schema
        .createTable("reading_buckets")
        .addColumn("site", "text", required)
        .addColumn("start_ms", "bigint", required)
        .addColumn("ranges", "text", required)
        .addPrimaryKeyConstraint("reading_buckets_key", ["site", "start_ms"])
        .execute();
      await schema.createIndex("reading_buckets_by_time").on("reading_buckets").column("start_ms").execute();
    },
  },
};

export type ValueRange = [min: number, max: number];
type Ranges = Map<string, ValueRange>;
type Bucket = { startMs: number; ranges: Ranges };

/** A bucket is undefined where the reading was unknown throughout. */
export type DayOfReadings = { startMs: number; rangesOf: (input: string) => (ValueRange | undefined)[] };

const startOf = (atMs: number): number => atMs - (atMs % BUCKET_MS);

function widen(ranges: Ranges, more: Iterable<[string, ValueRange]>): Ranges {
  for (const [id, [low, high]] of more) {
    const [min, max] = ranges.get(id) ?? [low, high];
    ranges.set(id, [Math.min(min, low), Math.max(max, high)]);
  }
  return ranges;
}

/**
 * A site's latest bucket is in memory, and is written when the next begins or siore stops. So a site costs one write
 * in five minutes, and a crash loses no more than that. Writes merge, so every replica may save what it has heard.
 */
export class ReadingHistory {
  readonly #tables: TableAccess<HistoryTables>;
  readonly #log: Logger;
  readonly #latest = new Map<string, Bucket>();

  static async open(store: Store, log: Logger): Promise<ReadingHistory> {
    return new ReadingHistory(await store.open<HistoryTables>(historySchema), log);
  }

  private constructor(tables: TableAccess<HistoryTables>, log: Logger) {
    this.#tables = tables;
    this.#log = log;
  }

  /** Call it at every heartbeat, since a value that has not changed still fills its bucket. It never rejects. */
  async sample(site: string, inputs: InputStatus[], nowMs: number): Promise<void> {
    const known = inputs.flatMap(({ id, isContact, value }): [string, ValueRange][] =>
      isContact || value === undefined ? [] : [[id, [value, value]]],
    );
    if (known.length === 0) return;
    const last = this.#latest.get(site);
    const bucket = last?.startMs === startOf(nowMs) ? last : { startMs: startOf(nowMs), ranges: new Map() };
    widen(bucket.ranges, known);
    this.#latest.set(site, bucket);
    if (last && last !== bucket) await this.#save(site, last);
  }

  async flush(): Promise<void> {
    await Promise.all([...this.#latest].map(([site, bucket]) => this.#save(site, bucket)));
  }

  async lastDay(site: string, nowMs: number): Promise<DayOfReadings> {
    const startMs = startOf(nowMs) - (BUCKETS - 1) * BUCKET_MS;
    const latest = this.#latest.get(site);
    const rows = await this.#tables.read
      .selectFrom("readingBuckets")
      .selectAll()
      .where("site", "=", site)
      .where("startMs", ">=", startMs)
      .execute();
    const buckets = new Map<number, Ranges>(rows.map((row) => [row.startMs, new Map(JSON.parse(row.ranges))]));
    if (latest) buckets.set(latest.startMs, widen(buckets.get(latest.startMs) ?? new Map(), latest.ranges));
    return {
      startMs,
      rangesOf: (input) =>
        Array.from({ length: BUCKETS }, (_, index) => buckets.get(startMs + index * BUCKET_MS)?.get(input)),
    };
  }

  async #save(site: string, { startMs, ranges: heard }: Bucket): Promise<void> {
    await this.#tables
      .write(async (tables) => {
        const stored = await tables
          .selectFrom("readingBuckets")
          .select("ranges")
          .where("site", "=", site)
          .where("startMs", "=", startMs)
          .executeTakeFirst();
        const ranges = JSON.stringify([...widen(new Map(JSON.parse(stored?.ranges ?? "[]")), heard)]);
        await tables
          .insertInto("readingBuckets")
          .values({ site, startMs, ranges })
          .onConflict((conflict) => conflict.columns(["site", "startMs"]).doUpdateSet({ ranges }))
          .execute();
        await tables
          .deleteFrom("readingBuckets")
          .where("startMs", "<", startMs - DAY_MS)
          .execute();
      })
      .catch((error: unknown) => this.#log.warn(`Cannot save the readings of site ${site}: ${messageOf(error)}`));
  }
}
