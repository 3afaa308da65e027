import { join } from "node:path";
import { CamelCasePlugin, type Kysely, sql } from "kysely";
import type { Config } from "#lib/contracts/config/config";
import {
  type DatabaseLocation,
  type Engine,
  engineOf,
  migrate,
  openDatabase,
  type Schema,
  SERVICE_SOCKET_TIMEOUT_MS,
  setIdleTransactionTimeout,
} from "#lib/platform/database/database";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import { catchUserError, GroupCommit, type Work } from "./group-commit.ts";
import type { DiskReserve } from "./reserve.ts";

const POSTGRES_DISK_FULL = "53100";

/** By its text too, since a failed migration keeps only that. */
export const isDiskFull = (error: unknown): boolean =>
  systemCodeOf(error) === POSTGRES_DISK_FULL || /disk is full|no space left/i.test(messageOf(error));

/** SQLite calls it an I/O error when there is no room for its index of the log, or a quota is reached. */
export const mayBeDiskFull = (error: unknown): boolean =>
  isDiskFull(error) || /disk I\/O error|unable to open/i.test(messageOf(error));

/**
 * A fault of the database that may strike one table and spare another: a full disk, a lost right, an I/O error or
 * corruption. PostgreSQL's codes are SQLSTATEs.
 */
export const isStorageFault = (error: unknown): boolean =>
  /^(53100|42501|58...|XX00[12]|SQLITE_CORRUPT.*)$/.test(systemCodeOf(error) ?? "");

/** One schema's tables. Columns are snake_case in the database and camelCase in queries. */
export type TableAccess<T> = {
  read: Kysely<T>;
  /**
   * Resolves once the work is on the disk. Writes run one at a time across all replicas, so ids are
   * committed in order. The work may run twice, must use only the handle that it is given, and must
   * throw any UserError before its first write.
   */
  write: <Result>(work: (transaction: Kysely<T>) => Promise<Result>) => Promise<Result>;
  /** The same, for writes that come in bursts: the items that wait together go to one call of the work. */
  writer: <Item, Result>(work: Work<Kysely<T>, Item, Result>) => (item: Item) => Promise<Result>;
};

/** The centre's database. */
export type Store = {
  engine: Engine;
  /** Runs the schema's migrations first. */
  open: <T>(schema: Schema) => Promise<TableAccess<T>>;
  writes: Readonly<WriteStats>;
  close: () => Promise<void>;
};

/** How the transactions have gone so far. `atMs` is by the monotonic clock. */
type WriteStats = { commits: number; failures: number; storageFault?: { error: unknown; atMs: number } };

const WRITE_LOCK = 0x76696769;

export function storeLocationOf({ centre, data }: Config): DatabaseLocation {
  if (!centre) throw new UserError('This needs the centre\'s file, and this one has no "centre".');
  return { url: centre.database, file: join(data, "siore.sqlite") };
}

export async function openStore(given: DatabaseLocation, reserve?: DiskReserve): Promise<Store> {
  const location = { silenceMs: SERVICE_SOCKET_TIMEOUT_MS, ...given };
  const engine = engineOf(location);
  const plain = await openDatabase<unknown>(location);
  const database = plain.withPlugin(new CamelCasePlugin());
  const writes: WriteStats = { commits: 0, failures: 0 };

  async function transact(batch: (transaction: Kysely<unknown>) => Promise<void>): Promise<void> {
    try {
      await database.transaction().execute(async (transaction) => {
        if (engine === "postgres") await takeWriteLock(transaction);
        await batch(transaction);
      });
      writes.commits++;
    } catch (error) {
      if (mayBeDiskFull(error) && reserve?.release()) return transact(batch);
      writes.failures++;
      if (isStorageFault(error)) writes.storageFault = { error, atMs: monotonicMs() };
      throw error;
    }
  }

  const commits = new GroupCommit(transact);
  return {
    engine,
    writes,
    async open<T>(schema: Schema): Promise<TableAccess<T>> {
      await migrate(plain, schema, location);
      const writer: TableAccess<T>["writer"] = (work) => (item) => (commits as GroupCommit<Kysely<T>>).add(work, item);
      return {
        read: database as Kysely<T>,
        write: <Result>(work: (transaction: Kysely<T>) => Promise<Result>) =>
          writer<void, Result>(async (transaction) => [await work(transaction).catch(catchUserError)])(),
        writer,
      };
    },
    close: () => commits.idle().then(() => plain.destroy()),
  };
}

async function takeWriteLock(transaction: Kysely<unknown>): Promise<void> {
  await sql`select ${setIdleTransactionTimeout}, pg_advisory_xact_lock(${WRITE_LOCK})`.execute(transaction);
}
