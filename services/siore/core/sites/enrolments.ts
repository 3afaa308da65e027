import type { Kysely } from "kysely";
import type { Enrolment } from "#lib/credentials/issuer";
import { UserError } from "#lib/platform/errors";
import type { TableAccess } from "../store/store.ts";
import type { FleetTables } from "./tables.ts";

export type SiteDetails = { id: string; name: string; timezone: string; latitude?: number; longitude?: number };

export type NewEnrolment = Enrolment & { details: SiteDetails };

export type EnrolledSite = NewEnrolment & { revision: number };

type Row = FleetTables["enrolments"];
type Database = Kysely<FleetTables>;

const MAX_ROWS_PER_INSERT = 500;

/** Who belongs to the fleet. The `vigia site` commands write here, and a running centre follows. */
export class Enrolments {
  readonly #tables: TableAccess<FleetTables>;

  constructor(tables: TableAccess<FleetTables>) {
    this.#tables = tables;
  }

  /** Oldest enrolment first, so that a site's last one is the one that counts. */
  async changedSince(revision: number): Promise<EnrolledSite[]> {
    const rows = this.#tables.read.selectFrom("enrolments").selectAll().where("revision", ">", revision);
    return (await rows.execute()).map(fromRow).sort((a, b) => a.enrolledAtMs - b.enrolledAtMs);
  }

  /** Each site's last enrolment, revoked or not. */
  async latest(): Promise<Map<string, EnrolledSite>> {
    return new Map((await this.changedSince(0)).map((enrolled) => [enrolled.site, enrolled]));
  }

  /** All or none. An enrolment that is known already only has its details brought up to date. */
  save(sites: NewEnrolment[]): Promise<void> {
    return this.#tables.write(async (database) => {
      const revision = await nextRevision(database);
      const rows = sites.map((enrolled) => toRow(enrolled, revision));
      for (let start = 0; start < rows.length; start += MAX_ROWS_PER_INSERT) {
        await database
          .insertInto("enrolments")
          .values(rows.slice(start, start + MAX_ROWS_PER_INSERT))
          .onConflict((conflict) =>
            conflict.columns(["site", "enrolledAtMs"]).doUpdateSet(({ ref }) => ({
              name: ref("excluded.name"),
              timezone: ref("excluded.timezone"),
              latitude: ref("excluded.latitude"),
              longitude: ref("excluded.longitude"),
              revision,
            })),
          )
          .execute();
      }
    });
  }

  /** Returns false if it was revoked already. */
  revoke(site: string): Promise<boolean> {
    return this.#tables.write(async (database) => {
      const known = await database.selectFrom("enrolments").select("site").where("site", "=", site).executeTakeFirst();
      if (!known)
        throw new UserError(`No site "${site}" is enrolled. "vigia site list" shows those that are.`, "not-found");
      const { numUpdatedRows } = await database
        .updateTable("enrolments")
        .set({ revokedAtMs: Date.now(), revision: await nextRevision(database) })
        .where("site", "=", site)
        .where("revokedAtMs", "is", null)
        .executeTakeFirst();
      return numUpdatedRows > 0n;
    });
  }

  /** Takes back an enrolment or a revocation that the hub remembers, and a database from a backup does not. */
  adopt(enrolment: Enrolment): Promise<unknown> {
    const details = { id: enrolment.site, name: enrolment.site, timezone: "UTC" };
    return this.#tables.write(async (database) => {
      const row = toRow({ ...enrolment, details }, await nextRevision(database));
      const { revokedAtMs, revision } = row;
      return database
        .insertInto("enrolments")
        .values(row)
        .onConflict((conflict) => {
          const same = conflict.columns(["site", "enrolledAtMs"]);
          return revokedAtMs === null ? same.doNothing() : same.doUpdateSet({ revokedAtMs, revision });
        })
        .execute();
    });
  }
}

async function nextRevision(database: Database): Promise<number> {
  const last = database.selectFrom("enrolments").select("revision").orderBy("revision", "desc").limit(1);
  return ((await last.executeTakeFirst())?.revision ?? 0) + 1;
}

function fromRow({
  site,
  enrolledAtMs,
  revokedAtMs,
  revision,
  name,
  timezone,
  latitude,
  longitude,
}: Row): EnrolledSite {
  const details = { id: site, name, timezone, latitude: latitude ?? undefined, longitude: longitude ?? undefined };
  return { site, enrolledAtMs, revokedAtMs: revokedAtMs ?? undefined, revision, details };
}

function toRow({ site, enrolledAtMs, revokedAtMs, details }: NewEnrolment, revision: number): Row {
  const { name, timezone, latitude = null, longitude = null } = details;
  return { site, enrolledAtMs, revokedAtMs: revokedAtMs ?? null, name, timezone, latitude, longitude, revision };
}
