import type { Kysely, Selectable } from "kysely";
import { insertAll } from "#lib/database/runs";
import { hideSecrets } from "#lib/secrets";
import type { Tables } from "../store/store.ts";
import type { Principal } from "./principal.ts";
import type { AccessTables } from "./tables.ts";

export type Actor = Pick<Principal, "name" | "address">;
/** `detail` is stored as JSON, with its secrets hidden. */
export type About = { site?: string; target?: string | number; detail?: unknown };
export type AuditEntry = Selectable<AccessTables["audit"]>;
export type AuditFilter = Partial<Record<"actor" | "action" | "site", string>>;

export type NewEntry = Omit<AuditEntry, "id">;

/** For whoever stores the entry in a transaction of their own. */
export function entryOf(by: Actor, action: string, { site, target, detail }: About): NewEntry {
  return {
    atMs: Date.now(),
    actor: by.name,
    address: by.address ?? null,
    action,
    site: site ?? null,
    target: target?.toString() ?? null,
    detail: detail === undefined ? null : JSON.stringify(detail, hideSecrets),
  };
}

export function writeAuditEntry(
  transaction: Kysely<AccessTables>,
  by: Actor,
  action: string,
  about: About,
): Promise<void> {
  return insertAll(transaction, "audit", [entryOf(by, action, about)]);
}

/** Every change, sign-in, live view and export. Nothing edits or deletes an entry. */
export class AuditLog {
  readonly #tables: Tables<AccessTables>;
  readonly #write: (entry: NewEntry) => Promise<void>;

  constructor(tables: Tables<AccessTables>) {
    this.#tables = tables;
    this.#write = tables.writer(async (transaction, entries: NewEntry[]) => {
      await insertAll(transaction, "audit", entries);
      return entries.map(() => undefined);
    });
  }

  /** Actions read `thing.verb`, such as `recording.export`. */
  record(by: Actor, action: string, about: About = {}): Promise<void> {
    return this.#write(entryOf(by, action, about));
  }

  /** Newest first. */
  page(filter: AuditFilter, limit: number, beforeId?: number): Promise<AuditEntry[]> {
    let query = this.#tables.read.selectFrom("audit").selectAll().orderBy("id", "desc").limit(limit);
    for (const column of ["actor", "action", "site"] as const) {
      const value = filter[column];
      if (value !== undefined) query = query.where(column, "=", value);
    }
    return (beforeId === undefined ? query : query.where("id", "<", beforeId)).execute();
  }
}
