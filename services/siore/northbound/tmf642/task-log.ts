import { type Generated, sql } from "kysely";
import { createNumberedTable, type Schema } from "#lib/platform/database/database";
import type { Principal } from "../../core/access/principal.ts";
import type { Store, TableAccess } from "../../core/store/store.ts";
import type { Resource } from "./fields.ts";

/** What a task did stays in the alarms' histories and the audit log. This is only for reading its reply again. */
const MAX_TASKS = 10_000;

type TaskTables = { tmfTasks: { id: Generated<number>; type: string; owner: string; outcome: string } };

export type Task = { id: number; outcome: Resource };

export const taskSchema: Schema = {
  owner: "tmf642",
  migrations: {
    "001-tasks": (database, engine) =>
      createNumberedTable(database, engine, "tmf_tasks")
        .addColumn("type", "text", (column) => column.notNull())
        .addColumn("owner", "text", (column) => column.notNull())
        .addColumn("outcome", "text", (column) => column.notNull())
        .execute(),
  },
};

const ownerOf = ({ name, sites }: Principal): string => JSON.stringify([name, sites]);

export class TaskLog {
  readonly #tables: TableAccess<TaskTables>;

  static async open(store: Store): Promise<TaskLog> {
    return new TaskLog(await store.open<TaskTables>(taskSchema));
  }

  private constructor(tables: TableAccess<TaskTables>) {
    this.#tables = tables;
  }

  add(principal: Principal, type: string, outcome: Resource): Promise<Task> {
    const row = { type, owner: ownerOf(principal), outcome: JSON.stringify(outcome) };
    return this.#tables.write(async (tables) => {
      const { id } = await tables.insertInto("tmfTasks").values(row).returning("id").executeTakeFirstOrThrow();
      await tables
        .deleteFrom("tmfTasks")
        .where("id", "<=", id - MAX_TASKS)
        .execute();
      return { id, outcome };
    });
  }

  /** Newest first. A task may span sites, so whoever is limited to some sees only their own tasks. */
  async find(
    principal: Principal,
    type: string,
    { id, offset = 0, limit = 1 }: { id?: number; offset?: number; limit?: number },
  ): Promise<{ tasks: Task[]; total: number }> {
    let query = this.#tables.read.selectFrom("tmfTasks").where("type", "=", type);
    if (principal.sites !== null) query = query.where("owner", "=", ownerOf(principal));
    if (id !== undefined) query = query.where("id", "=", id);
    const rows = await query.select(["id", "outcome"]).orderBy("id", "desc").limit(limit).offset(offset).execute();
    const { total } = await query.select(sql<number>`count(*)`.as("total")).executeTakeFirstOrThrow();
    return { tasks: rows.map((row) => ({ id: row.id, outcome: JSON.parse(row.outcome) })), total };
  }
}
