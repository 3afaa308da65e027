import type { Logger } from "pino";
import type { Schema } from "#lib/platform/database/database";
import { messageOf } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { every, type Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { Store } from "./store.ts";

const RENEW_EVERY_MS = 1000;
const STEP_DOWN_AFTER_MS = 4000;
const TAKE_OVER_AFTER_MS = 5000;
/** Left by a leader that stops cleanly, so that the next need not wait. */
const VACANT = 0;

type LeaseTables = { leaderLease: { beat: number } };

const schema: Schema = {
  owner: "leadership",
  migrations: {
    "001-lease": async (database) => {
      await database.schema
        .createTable("leader_lease")
        .addColumn("beat", "bigint", (column) => column.notNull())
        .execute();
      await database
        .withTables<{ leader_lease: { beat: number } }>()
        .insertInto("leader_lease")
        .values({ beat: VACANT })
        .execute();
    },
  },
};

/** Work that only one replica may do. It begins at each election, and must end when its signal aborts. */
export type LeaderTask = (signal: AbortSignal) => void;

/** Runs the task now if this replica leads, and again whenever it is elected. */
export type WhileLeading = (task: LeaderTask) => void;

export type Leadership = { whileLeading: WhileLeading; stop: Stop };

/**
 * Leader election by a lease in the database, for high availability. The leader changes a number every second, and a
 * replica that sees it stand still takes over. Each goes by its own monotonic clock, so their wall clocks need not
 * agree.
 */
export async function electLeader(store: Store, log: Logger): Promise<Leadership> {
  const tasks: LeaderTask[] = [];
  let term: AbortController | undefined;
  const whileLeading = (task: LeaderTask): void => {
    tasks.push(task);
    if (term) task(term.signal);
  };
  const stepDown = (): void => {
    term?.abort();
    term = undefined;
  };

  // A SQLite file has one siore.
  if (store.engine === "sqlite") {
    term = new AbortController();
    return { whileLeading, stop: stepDown };
  }

  const { read: database } = await store.open<LeaseTables>(schema);
  const stopping = new AbortController();
  let seen = { beat: Number.NaN, atMs: 0, isOurs: false };

  async function replaceBeat(beat: number): Promise<boolean> {
    const atMs = monotonicMs();
    const { numUpdatedRows } = await database
      .updateTable("leaderLease")
      .set({ beat })
      .where("beat", "=", seen.beat)
      .executeTakeFirst();
    if (numUpdatedRows > 0n) seen = { beat, atMs, isOurs: true };
    return numUpdatedRows > 0n;
  }

  async function campaign(): Promise<void> {
    const { beat } = await database.selectFrom("leaderLease").select("beat").executeTakeFirstOrThrow();
    if (beat !== seen.beat) seen = { beat, atMs: monotonicMs(), isOurs: false };
    const mayLead = seen.isOurs || beat === VACANT || monotonicMs() - seen.atMs > TAKE_OVER_AFTER_MS;
    if (!mayLead || !(await replaceBeat(Math.max(beat + 1, Date.now())))) return stepDown();
    if (term || stopping.signal.aborted) return;
    log.info("This replica now leads");
    term = new AbortController();
    for (const task of tasks) task(term.signal);
  }

  const campaigning = (async (): Promise<void> => {
    while (!stopping.signal.aborted) {
      await campaign().catch((error: unknown) => log.debug(`Could not renew the lead: ${messageOf(error)}`));
      await pause(RENEW_EVERY_MS, stopping.signal);
    }
  })();
  // On a timer of its own, since a query to a database that is cut off may hang for minutes.
  const stopWatching = every(RENEW_EVERY_MS / 4, () => {
    if (monotonicMs() - seen.atMs > STEP_DOWN_AFTER_MS) stepDown();
  });

  async function stop(): Promise<void> {
    stopping.abort();
    stopWatching();
    stepDown();
    await campaigning;
    if (seen.isOurs) await replaceBeat(VACANT);
  }
  return { whileLeading, stop };
}
