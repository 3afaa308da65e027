import { type ColumnDefinitionBuilder, type Generated, sql } from "kysely";
import { createNumberedTable, required, type Schema } from "#lib/platform/database/database";
import type { Rights, Role } from "./principal.ts";

export const outcomes = ["done", "failed", "unknown"] as const;
export type Outcome = (typeof outcomes)[number];

/** `sites` is a JSON array, or null for all. */
type Account = { id: Generated<number>; name: string; role: Role; sites: string | null; createdAtMs: number };

export type AccessTables = {
  users: Account & { passwordHash: string };
  tokens: Account & { secretHash: string; expiresAtMs: number | null; revokedAtMs: number | null };
  /** A signed-in browser: a user's, or one that was given a token. */
  sessions: { secretHash: string; userId: number | null; tokenHash: string | null; expiresAtMs: number };
  audit: {
    id: Generated<number>;
    atMs: number;
    actor: string;
    address: string | null;
    action: string;
    site: string | null;
    target: string | null;
    detail: string | null;
    /** "done" unless it is given. */
    outcome: Generated<Outcome>;
    /** Why it failed, or why its outcome is unknown. */
    cause: string | null;
  };
};

export const rightsOf = ({ role, sites }: Pick<Account, "role" | "sites">): Rights => ({
  role,
  sites: sites === null ? null : JSON.parse(sites),
});

export const sitesColumn = (sites: Rights["sites"]): string | null => (sites === null ? null : JSON.stringify(sites));

const unique = (column: ColumnDefinitionBuilder): ColumnDefinitionBuilder => column.notNull().unique();

export const accessSchema: Schema = {
  owner: "access",
  migrations: {
    "001-accounts": async (database, engine) => {
      await createNumberedTable(database, engine, "users")
        .addColumn("name", "text", unique)
        .addColumn("role", "text", required)
        .addColumn("sites", "text")
        .addColumn("created_at_ms", "bigint", required)
        .addColumn("password_hash", "text", required)
        .execute();
      await createNumberedTable(database, engine, "tokens")
        .addColumn("name", "text", required)
        .addColumn("role", "text", required)
        .addColumn("sites", "text")
        .addColumn("created_at_ms", "bigint", required)
        .addColumn("secret_hash", "text", unique)
        .addColumn("expires_at_ms", "bigint")
        .addColumn("revoked_at_ms", "bigint")
        .execute();
      await database.schema
        .createTable("sessions")
        .addColumn("secret_hash", "text", (column) => column.primaryKey())
        .addColumn("user_id", "bigint")
        .addColumn("token_hash", "text")
        .addColumn("expires_at_ms", "bigint", required)
        .execute();
      await createNumberedTable(database, engine, "audit")
        .addColumn("at_ms", "bigint", required)
        .addColumn("actor", "text", required)
        .addColumn("address", "text")
        .addColumn("action", "text", required)
        .addColumn("site", "text")
        .addColumn("target", "text")
        .addColumn("detail", "text")
        .execute();
      for (const column of ["actor", "action", "site"]) {
        await database.schema.createIndex(`audit_by_${column}`).on("audit").columns([column, "id"]).execute();
      }
    },
    "002-audit-outcome": async (database) => {
      await database.schema
        .alterTable("audit")
        .addColumn("outcome", "text", (column) => column.notNull().defaultTo("done"))
        .execute();
      await database.schema.alterTable("audit").addColumn("cause", "text").execute();
      // Earlier entries were written only after a success, but for this one.
      await sql`update audit set outcome = 'unknown' where action = 'destination.test'`.execute(database);
    },
  },
};
