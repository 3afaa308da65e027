import type { Kysely, Selectable } from "kysely";
import type { z } from "zod";
import { precompiled } from "#lib/platform/database/precompiled";
import { UserError } from "#lib/platform/errors";
import { DAY_MS } from "#lib/platform/time";
import type { TableAccess } from "../store/store.ts";
import { type Actor, writeAuditEntry } from "./audit.ts";
import type { newToken } from "./fields.ts";
import { hashSecret, randomSecret } from "./hashing.ts";
import type { Rights } from "./principal.ts";
import { type AccessTables, rightsOf, sitesColumn } from "./tables.ts";

export type Token = Rights & {
  id: number;
  name: string;
  createdAtMs: number;
  expiresAtMs: number | null;
  revokedAtMs: number | null;
};

function toToken(row: Selectable<AccessTables["tokens"]>): Token {
  const { id, name, createdAtMs, expiresAtMs, revokedAtMs } = row;
  return { id, name, ...rightsOf(row), createdAtMs, expiresAtMs, revokedAtMs };
}

const selectByHash = precompiled((tables: Kysely<AccessTables>, { secretHash }: { secretHash: string }) =>
  tables.selectFrom("tokens").selectAll().where("secretHash", "=", secretHash),
);

export class Tokens {
  readonly #tables: TableAccess<AccessTables>;

  constructor(tables: TableAccess<AccessTables>) {
    this.#tables = tables;
  }

  async list(): Promise<Token[]> {
    return (await this.#tables.read.selectFrom("tokens").selectAll().orderBy("id").execute()).map(toToken);
  }

  /** Only one that is in force. */
  async byHash(secretHash: string): Promise<Token | undefined> {
    const [row] = await selectByHash(this.#tables.read, { secretHash });
    const isInForce = row && row.revokedAtMs === null && (row.expiresAtMs === null || row.expiresAtMs > Date.now());
    return isInForce ? toToken(row) : undefined;
  }

  /** The secret is not kept, so this is the only time that it is seen. */
  async create(
    by: Actor,
    { name, role, sites, expiresInDays }: z.output<typeof newToken>,
  ): Promise<Token & { secret: string }> {
    // The prefix lets secret scanners know it.
    const secret = `vigia_${randomSecret()}`;
    const createdAtMs = Date.now();
    const expiresAtMs = expiresInDays ? createdAtMs + expiresInDays * DAY_MS : null;
    const values = { name, role, sites: sitesColumn(sites), secretHash: hashSecret(secret), createdAtMs, expiresAtMs };
    return this.#tables.write(async (transaction) => {
      const row = await transaction.insertInto("tokens").values(values).returningAll().executeTakeFirstOrThrow();
      await writeAuditEntry(transaction, by, "token.create", { target: name, detail: { id: row.id, role, sites } });
      return { ...toToken(row), secret };
    });
  }

  revoke(by: Actor, id: number): Promise<void> {
    return this.#tables.write(async (transaction) => {
      const token = await transaction.selectFrom("tokens").selectAll().where("id", "=", id).executeTakeFirst();
      if (!token) throw new UserError(`There is no token ${id}.`, "not-found");
      if (token.revokedAtMs !== null) return;
      await transaction.updateTable("tokens").set({ revokedAtMs: Date.now() }).where("id", "=", id).execute();
      await writeAuditEntry(transaction, by, "token.revoke", { target: token.name, detail: { id } });
    });
  }
}
