import { SiteState } from "#proto/uplink";
import type { TableAccess } from "../store/store.ts";
import type { FleetTables } from "./tables.ts";

type Row = FleetTables["sites"];

/** The state that a site last reported, with the site's own digest of it. */
export type StateReport = { state: SiteState; digest: number };

export type SiteRecord = {
  id: string;
  stateReport?: StateReport;
  lastSeenAtMs?: number;
  isOnline: boolean;
  isLocal: boolean;
};

const BLANK = { mark: "", state: null, stateDigest: null, lastSeenAtMs: null, isOnline: 1, isLocal: 0 };

/** What the centre remembers of its sites across a restart. */
export class SiteRecords {
  readonly #tables: TableAccess<FleetTables>;

  constructor(tables: TableAccess<FleetTables>) {
    this.#tables = tables;
  }

  async all(): Promise<SiteRecord[]> {
    return (await this.#tables.read.selectFrom("sites").selectAll().execute()).map(fromRow);
  }

  async stateReportOf(id: string): Promise<StateReport | undefined> {
    const row = await this.#tables.read.selectFrom("sites").selectAll().where("id", "=", id).executeTakeFirst();
    return row && fromRow(row).stateReport;
  }

  async markOf(id: string): Promise<string> {
    return (
      (await this.#tables.read.selectFrom("sites").select("mark").where("id", "=", id).executeTakeFirst())?.mark ?? ""
    );
  }

  setMark(id: string, mark: string): Promise<unknown> {
    return this.#set(id, { mark });
  }

  setStateReport(id: string, { state, digest }: StateReport, isLocal: boolean): Promise<unknown> {
    return this.#set(id, { state: JSON.stringify(state), stateDigest: digest, isLocal: Number(isLocal) });
  }

  setPresence(id: string, isOnline: boolean, lastSeenAtMs: number | undefined): Promise<unknown> {
    return this.#set(id, { isOnline: Number(isOnline), lastSeenAtMs: lastSeenAtMs ?? null });
  }

  forget(id: string): Promise<unknown> {
    return this.#tables.write((database) => database.deleteFrom("sites").where("id", "=", id).execute());
  }

  #set(id: string, changes: Partial<Row>): Promise<unknown> {
    return this.#tables.write((database) =>
      database
        .insertInto("sites")
        .values({ ...BLANK, ...changes, id })
        .onConflict((conflict) => conflict.column("id").doUpdateSet(changes))
        .execute(),
    );
  }
}

function fromRow({ id, state, stateDigest, lastSeenAtMs, isOnline, isLocal }: Row): SiteRecord {
  return {
    id,
    stateReport: state === null ? undefined : { state: SiteState.create(JSON.parse(state)), digest: stateDigest ?? 0 },
    lastSeenAtMs: lastSeenAtMs ?? undefined,
    isOnline: isOnline === 1,
    isLocal: isLocal === 1,
  };
}
