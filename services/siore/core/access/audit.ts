import { type Kysely, type Selectable, sql } from "kysely";
import { insertAll } from "#lib/platform/database/batches";
import { UserError } from "#lib/platform/errors";
import { hideSecrets, hideSecretsInText } from "#lib/platform/secrets";
import type { TableAccess } from "../store/store.ts";
import type { Principal } from "./principal.ts";
import type { AccessTables, Outcome } from "./tables.ts";

export type Actor = Pick<Principal, "name" | "address">;
/** `detail` is stored as JSON, with its secrets hidden. */
export type AuditSubject = { site?: string; target?: string | number; detail?: unknown };
export type AuditEntry = Selectable<AccessTables["audit"]>;

const FILTER_COLUMNS = ["actor", "action", "site"] as const;
type FilterColumn = (typeof FILTER_COLUMNS)[number];
/** A partial match ignores case and accents. Text in double quotes must still match a whole value. */
export type AuditFilter = Partial<Record<FilterColumn, string>> & { outcome?: Outcome; match?: "exact" | "partial" };

export type NewAuditEntry = Omit<AuditEntry, "id" | "outcome" | "cause">;

/** Never rejects: the command has been sent by now, and an entry that cannot be updated stays "unknown". */
export type RecordOutcome = (outcome: Outcome, cause?: string) => Promise<void>;

const NO_OUTCOME_YET = "No answer has been recorded.";
const MAX_CAUSE_LENGTH = 500;
/** Three such lists fit in one statement on either engine. */
const MAX_MATCHED_VALUES = 10_000;

/** For whoever stores the entry in a transaction of their own. */
export function auditEntryOf(by: Actor, action: string, { site, target, detail }: AuditSubject): NewAuditEntry {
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
  about: AuditSubject,
): Promise<void> {
  return insertAll(transaction, "audit", [auditEntryOf(by, action, about)]);
}

/** Every change, sign-in, live view and export. Nothing deletes an entry, and only its outcome is ever filled in. */
export class AuditLog {
  readonly #tables: TableAccess<AccessTables>;
  readonly #write: (entry: NewAuditEntry) => Promise<void>;

  constructor(tables: TableAccess<AccessTables>) {
    this.#tables = tables;
    this.#write = tables.writer(async (transaction, entries: NewAuditEntry[]) => {
      await insertAll(transaction, "audit", entries);
      return entries.map(() => undefined);
    });
  }

  /** Actions read `thing.verb`, such as `recording.export`. */
  record(by: Actor, action: string, about: AuditSubject = {}): Promise<void> {
    return this.#write(auditEntryOf(by, action, about));
  }

  /**
   * Write-ahead auditing, for a command that takes effect elsewhere. The intent is on the disk when this resolves, so
   * send the command only then. Until its outcome is recorded, the entry reads "unknown", which is also the truth after
   * a crash.
   */
  async begin(by: Actor, action: string, about: AuditSubject = {}): Promise<RecordOutcome> {
    const intent = { ...auditEntryOf(by, action, about), outcome: "unknown" as const, cause: NO_OUTCOME_YET };
    const { id } = await this.#tables.write((transaction) =>
      transaction.insertInto("audit").values(intent).returning("id").executeTakeFirstOrThrow(),
    );
    return async (outcome, cause) => {
      // PostgreSQL refuses a NUL, and a cause may quote a device.
      const text = cause && hideSecretsInText(cause).replaceAll("\0", "").slice(0, MAX_CAUSE_LENGTH);
      const settled = { outcome, cause: text || null };
      await this.#tables
        .write((transaction) => transaction.updateTable("audit").set(settled).where("id", "=", id).execute())
        .catch(() => undefined);
    };
  }

  /** Newest first. */
  async page(filter: AuditFilter, limit: number, beforeId?: number): Promise<AuditEntry[]> {
    let query = this.#tables.read.selectFrom("audit").selectAll().orderBy("id", "desc").limit(limit);
    for (const column of FILTER_COLUMNS) {
      const text = filter[column];
      if (text === undefined) continue;
      const values = filter.match === "partial" ? await valuesMatching(this.#tables.read, column, text) : [text];
      if (values.length === 0) return [];
      query = query.where(column, "in", values);
    }
    if (filter.outcome) query = query.where("outcome", "=", filter.outcome);
    return (beforeId === undefined ? query : query.where("id", "<", beforeId)).execute();
  }
}

const fold = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** The engines fold case differently and neither folds accents, so the column's few distinct values are compared here. */
async function valuesMatching(database: Kysely<AccessTables>, column: FilterColumn, text: string): Promise<string[]> {
  const name = sql.ref(column);
  // A loose index scan: one seek for each value, where "select distinct" would read every entry.
  const { rows } = await sql<{ value: string }>`with recursive seen(value) as (
      select min(${name}) from audit
      union all
      select (select min(${name}) from audit where ${name} > seen.value) from seen where seen.value is not null
    ) select value from seen where value is not null`.execute(database);
  const wanted = fold(text);
  const whole = /^"(.+)"$/.exec(wanted)?.[1];
  const values = rows
    .map(({ value }) => value)
    .filter((value) => (whole ? fold(value) === whole : fold(value).includes(wanted)));
  if (values.length > MAX_MATCHED_VALUES)
    throw new UserError(`${column}: matches over ${MAX_MATCHED_VALUES} different values. Give more of it.`);
  return values;
}
