import { sql } from "kysely";
import { expect, test } from "vitest";
import { openDatabase } from "#lib/platform/database/database";
import { monotonicMs } from "#lib/platform/time";
import type { SearchQuery } from "#services/archive/index/search";
import { start } from "#services/archive/main";
import { archiveSettingsOf } from "#services/archive/settings";
import { startPostgres } from "#testing/postgres";
import { startRig } from "#testing/rig";
import { openArchive } from "../services/archive/archive.fixture.ts";
import { percentile, report } from "./report.ts";

const SITES = 100;
const APART_MS = 2000;
const ROUNDS = 50;

/** 100 sites of 4 cameras, one recording every 2 s, with the newest made just now. */
async function archiveOf(count: number, database?: string) {
  const rig = await startRig({ centre: { database, archive: { maxGigabytes: 1e6 } } });
  const opened = await openArchive(archiveSettingsOf(rig.config));
  const firstMs = Date.now() - count * APART_MS;
  const direct = await openDatabase(opened.settings.index);
  const id = database ? "md5(n::text)" : "lower(hex(randomblob(16)))";
  const at = `${firstMs} + n * ${APART_MS}`;
  await sql
    .raw(`insert into recordings (id, site, camera, cause, signer, condition_id, started_at_ms, position_ms, stored_at_ms,
        changed_at_ms, duration_ms, revision, frames, frames_kept, size_bytes, width, height, is_open, is_copy, has_end, is_whole, copy_stage)
      with recursive numbers(n) as (select cast(1 as bigint) union all select n + 1 from numbers where n < ${count})
      select ${id}, 'site-' || (n % ${SITES}), 'camera-' || (n / ${SITES} % 4), case when n % 7 = 0 then 'tamper' else 'intrusion' end, '',
        'condition-' || n, ${at}, ${at}, ${at}, ${at}, 20000, 1, 100, 100, 2000000, 320, 240, 0, 1, 1, 1, 4 from numbers`)
    .execute(direct);
  // As autovacuum would have by now.
  if (database) await sql`analyze`.execute(direct);
  await direct.destroy();
  return { ...opened, rig, count, firstMs };
}

type Sample = { n: number; sites: string[]; atMs: number };

const SEARCHES: Record<string, (sample: Sample) => Partial<SearchQuery>> = {
  "the newest": () => ({}),
  "by site": ({ sites }) => ({ sites }),
  "by five sites": ({ n }) => ({ sites: [0, 1, 2, 3, 4].map((more) => `site-${(n + more) % SITES}`) }),
  "by fifty sites": () => ({ sites: Array.from({ length: 50 }, (_, index) => `site-${2 * index}`) }),
  "by camera": ({ sites }) => ({ sites, camera: "camera-1" }),
  "for nothing, by a camera's name alone": () => ({ camera: "no-such-camera" }),
  "by time": ({ atMs }) => ({ sinceMs: atMs, untilMs: atMs + 3_600_000 }),
  "by camera and time": ({ sites, atMs }) => ({ sites, camera: "camera-1", sinceMs: atMs, untilMs: atMs + 3_600_000 }),
  "by alarm": ({ sites, n }) => ({ sites, conditions: [`condition-${n}`] }),
  "for nothing, by site and a rare cause": ({ sites }) => ({ sites, cause: "demand" }),
  "for nothing, on hold": () => ({ isOnHold: true }),
};

test.each(["SQLite", "PostgreSQL"])("searching and starting on %s", async (engine) => {
  const postgres = engine === "PostgreSQL" ? await startPostgres() : undefined;
  const archives = [
    await archiveOf(100_000, await postgres?.createDatabase()),
    await archiveOf(1_000_000, await postgres?.createDatabase()),
  ];

  /** The two take turns, so that both meet the same noise. */
  async function compare(
    name: string,
    rounds: number,
    work: (archive: (typeof archives)[0], round: number) => Promise<unknown>,
  ) {
    const timesMs: number[][] = [[], []];
    for (let round = 0; round < rounds; round++) {
      for (const [index, archive] of archives.entries()) {
        const beganMs = monotonicMs();
        await work(archive, round);
        timesMs[index].push(monotonicMs() - beganMs);
      }
    }
    const [fewMs, manyMs] = timesMs.map((each) => percentile(each, 0.5));
    report(`${engine}, ${name}, ${manyMs.toFixed(1)} ms among a million; against 100,000`, manyMs / fewMs, {
      unit: "times",
      atMost: 2,
    });
  }

  for (const [name, queryOf] of Object.entries(SEARCHES)) {
    await compare(`a search ${name}`, ROUNDS, async ({ indexer, count, firstMs }, round) => {
      const n = Math.ceil((0.9 * count * (round + 1)) / ROUNDS) + round;
      const { rows } = await indexer.index.search({
        limit: 100,
        ...queryOf({ n, sites: [`site-${n % SITES}`], atMs: firstMs + n * APART_MS }),
      });
      expect(rows.length === 0, name).toBe(name.startsWith("for nothing"));
    });
  }
  await compare("starting and stopping", 7, async ({ rig }) => (await rig.run("archive", start)).stop());
  // A start that doubted the index would have rebuilt it from the empty disk.
  const [oldest] = (await archives[1].indexer.index.search({ conditions: ["condition-1"], limit: 1 })).rows;
  expect(oldest).toBeDefined();
});
