import { required, type Schema } from "#lib/platform/database/database";

export type FleetTables = {
  /** Every issue of credentials. A site has at most one that is not revoked. */
  enrolments: {
    site: string;
    enrolledAtMs: number;
    revokedAtMs: number | null;
    name: string;
    timezone: string;
    latitude: number | null;
    longitude: number | null;
    /** Grows with each change to any row, so that a running centre can ask for what is new. */
    revision: number;
  };
  /** Every site that has called. */
  sites: {
    id: string;
    /** The last place in the site's outbox that is committed here. */
    mark: string;
    /** A SiteState message as JSON, and the site's digest of it. */
    state: string | null;
    stateDigest: number | null;
    lastSeenAtMs: number | null;
    isOnline: number;
    /** It stood in the centre's own file. */
    isLocal: number;
  };
};

export const fleetSchema: Schema = {
  owner: "fleet",
  migrations: {
    "001-fleet": async ({ schema }) => {
      await schema
        .createTable("enrolments")
        .addColumn("site", "text", required)
        .addColumn("enrolled_at_ms", "bigint", required)
        .addColumn("revoked_at_ms", "bigint")
        .addColumn("name", "text", required)
        .addColumn("timezone", "text", required)
        .addColumn("latitude", "double precision")
        .addColumn("longitude", "double precision")
        .addColumn("revision", "bigint", required)
        .addPrimaryKeyConstraint("enrolments_key", ["site", "enrolled_at_ms"])
        .execute();
      await schema.createIndex("enrolments_by_revision").on("enrolments").column("revision").execute();
      await schema
        .createTable("sites")
        .addColumn("id", "text", (column) => column.primaryKey())
        .addColumn("mark", "text", required)
        .addColumn("state", "text")
        .addColumn("state_digest", "bigint")
        .addColumn("last_seen_at_ms", "bigint")
        .addColumn("is_online", "integer", required)
        .addColumn("is_local", "integer", required)
        .execute();
    },
  },
};
