// A filtered page of alarms, among a million beside among 100,000.
import { join } from "node:path";
import { sql } from "kysely";
import { expect, test } from "vitest";
import { alarmPolicy } from "#lib/contracts/config/alarms";
import { openAlarms } from "#services/siore/core/alarms/alarm-service";
import { alarmSchema } from "#services/siore/core/alarms/tables";
import { openStore } from "#services/siore/core/store/store";
import { startPostgres } from "#testing/postgres";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { percentile, report } from "./report.ts";

const PAGE = 50;
const ROUNDS = 60;
const END_MS = Date.parse("2026-12-01T00:00:00Z");
const APART_MS = 10_000;

const filters = {
  none: {},
  site: { site: "site-7" },
  "site and camera": { site: "site-7", camera: "camera-3" },
  "a rare kind": { kind: "storage" },
  "site and kind": { site: "site-7", kind: "intrusion" },
  "state raised": { state: "raised" },
  "kind and state": { kind: "intrusion", state: "raised" },
  "a rare severity": { severity: "minor" },
  "site and since": { site: "site-7", sinceMs: END_MS - 50_000 * APART_MS },
  "an account of two sites": { sites: ["site-7", "site-8"] },
};

/** 100 sites of 8 cameras. 400 alarms, spread over all of the time, still stand, and 100 are of a rare kind. */
async function fill(url, count) {
  const store = await openStore({ url, file: join(scratchFolder(), "siore.sqlite"), socketTimeoutMs: 0 });
  cleanUpLater(store.close);
  const { search } = await openAlarms(store, alarmPolicy.parse({}));
  const { read: database } = await store.open(alarmSchema);
  await sql
    .raw(`
      with recursive numbers(n) as (select cast(1 as bigint) union all select n + 1 from numbers where n < ${count}),
      made as (select n, ${END_MS} - (${count} - n) * ${APART_MS} as at, 'camera-' || (n / 100 % 8) as camera,
        n % ${count / 400} = 0 as stands, n % ${count / 100} = 1 as rare from numbers)
      insert into alarms (site, kind, source, camera, text, severity, event_type, probable_cause, state, count, raised_at_ms,
        last_raised_at_ms, stored_at_ms, updated_at_ms, closed_at_ms, condition_id, lull_ms)
      select 'site-' || (n % 100), case when rare then 'storage' when n % 3 = 0 then 'video-loss' else 'intrusion' end, camera, camera,
        'Someone is in view.', case when rare then 'minor' else 'critical' end, 'other', 'other',
        case when stands then 'raised' else 'cleared' end, 1, at, at, at, at, case when stands then null else at end, 'c' || n, 0
      from made`)
    .execute(database);
  // PostgreSQL's autovacuum would have done this by now.
  if (url) await sql`analyze`.execute(database);
  return search;
}

test.each(["SQLite", "PostgreSQL"])("on %s", async (engine) => {
  const postgres = engine === "PostgreSQL" ? await startPostgres() : undefined;
  const small = await fill(await postgres?.createDatabase(), 100_000);
  const large = await fill(await postgres?.createDatabase(), 1_000_000);
  const timeMs = async (search, filter) => {
    const startMs = performance.now();
    const page = await search.page(filter, { limit: PAGE });
    const tookMs = performance.now() - startMs;
    expect(page).toHaveLength(PAGE);
    return tookMs;
  };
  for (const [name, filter] of Object.entries(filters)) {
    const samples = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      samples[0].push(await timeMs(small, filter));
      samples[1].push(await timeMs(large, filter));
    }
    const [smallMs, largeMs] = samples.map((times) => percentile(times, 0.5));
    report(`${engine}, ${name}: ${largeMs.toFixed(2)} ms among a million, to among 100,000`, largeMs / smallMs, {
      atMost: 2,
    });
  }
});
