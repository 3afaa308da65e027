import { sql } from "kysely";
import { required, type Schema } from "#lib/platform/database/database";
import type { Store, TableAccess } from "../store/store.ts";

/** A plain trap is never acknowledged, so at best it is "unconfirmed": sent, and not refused. */
export const testOutcomes = ["delivered", "unconfirmed", "failed"] as const;

export type TestResult = { atMs: number; outcome: (typeof testOutcomes)[number]; error: string | null };

/** How far a destination has come. Its queue is the change log beyond `cursor`. */
export type DeliveryProgress = {
  cursor: number;
  /** The number of the last message up to the cursor. */
  sequence: number;
  deliveredAtMs: number | null;
  failingSinceMs: number | null;
  lastError: string | null;
  lastErrorAtMs: number | null;
  resyncsDone: number;
};

export type Queue = DeliveryProgress & {
  id: string;
  resyncsAsked: number;
  /** JSON, for a destination that was registered through an API and not in the file. */
  subscription: string | null;
  /** JSON of a `TestResult`. Apart from the progress, since any replica may run a test. */
  lastTest: string | null;
};

type QueueTables = { destinationQueues: Queue };

export const queueSchema: Schema = {
  owner: "destinations",
  migrations: {
    "001-queues": (database) =>
      database.schema
        .createTable("destination_queues")
        .addColumn("id", "text", (column) => column.primaryKey())
        .addColumn("cursor", "bigint", required)
        .addColumn("sequence", "bigint", required)
        .addColumn("delivered_at_ms", "bigint")
        .addColumn("failing_since_ms", "bigint")
        .addColumn("last_error", "text")
        .addColumn("last_error_at_ms", "bigint")
        .addColumn("resyncs_asked", "bigint", required)
        .addColumn("resyncs_done", "bigint", required)
        .addColumn("subscription", "text")
        .execute(),
    "002-last-test": (database) =>
      database.schema.alterTable("destination_queues").addColumn("last_test", "text").execute(),
  },
};

/** In the database, so that any replica can show them and the next leader carries on from them. */
export class Queues {
  readonly #tables: TableAccess<QueueTables>;

  static async open(store: Store): Promise<Queues> {
    return new Queues(await store.open<QueueTables>(queueSchema));
  }

  private constructor(tables: TableAccess<QueueTables>) {
    this.#tables = tables;
  }

  all(): Promise<Queue[]> {
    return this.#tables.read.selectFrom("destinationQueues").selectAll().orderBy("id").execute();
  }

  /** Leaves one that exists as it is. */
  async create(id: string, cursor: number, subscription: string | null = null): Promise<void> {
    const queue = { id, cursor, subscription, sequence: 0, resyncsAsked: 0, resyncsDone: 0 };
    await this.#tables.write((tables) =>
      tables
        .insertInto("destinationQueues")
        .values(queue)
        .onConflict((conflict) => conflict.doNothing())
        .execute(),
    );
  }

  /** A deposed leader's late write cannot move a queue back. */
  async save(id: string, progress: DeliveryProgress): Promise<void> {
    await this.#tables.write((tables) =>
      tables
        .updateTable("destinationQueues")
        .set(progress)
        .where("id", "=", id)
        .where("cursor", "<=", progress.cursor)
        .where("sequence", "<=", progress.sequence)
        .execute(),
    );
  }

  async saveTest(id: string, result: TestResult): Promise<void> {
    const lastTest = JSON.stringify(result);
    await this.#tables.write((tables) =>
      tables.updateTable("destinationQueues").set({ lastTest }).where("id", "=", id).execute(),
    );
  }

  async askForResync(id: string): Promise<void> {
    await this.#tables.write((tables) =>
      tables
        .updateTable("destinationQueues")
        .set({ resyncsAsked: sql`resyncs_asked + 1` })
        .where("id", "=", id)
        .execute(),
    );
  }

  async remove(id: string): Promise<void> {
    await this.#tables.write((tables) => tables.deleteFrom("destinationQueues").where("id", "=", id).execute());
  }
}
