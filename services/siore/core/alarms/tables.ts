import { type Generated, sql } from "kysely";
import { createNumberedTable, required, type Schema } from "#lib/platform/database/database";
import type { AccessTables } from "../access/tables.ts";
import type { Alarm, ChangeType } from "./alarm.ts";

export type AlarmTables = {
  alarms: Omit<Alarm, "id"> & { id: Generated<number> };
  /** Every condition ever stored. Its primary key is the idempotency key that deduplicates repeats. */
  alarmConditions: { site: string; id: string; alarmId: number; raisedAtMs: number; clearedAtMs: number | null };
  /** Append-only. Each destination's queue is its own cursor into this log. */
  alarmChanges: {
    id: Generated<number>;
    alarmId: number;
    type: ChangeType;
    atMs: number;
    actor: string;
    comment: string | null;
    alarm: string;
  };
  /** Made by the access schema. */
  audit: AccessTables["audit"];
};

export const alarmSchema: Schema = {
  owner: "alarms",
  migrations: {
    "001-alarms": async (database, engine) => {
      await createNumberedTable(database, engine, "alarms")
        .addColumn("site", "text", required)
        .addColumn("kind", "text", required)
        .addColumn("source", "text", required)
        .addColumn("camera", "text")
        .addColumn("text", "text", required)
        .addColumn("severity", "text", required)
        .addColumn("event_type", "text", required)
        .addColumn("probable_cause", "text", required)
        .addColumn("external_id", "text")
        .addColumn("details", "text")
        .addColumn("state", "text", required)
        .addColumn("leader_id", "bigint")
        .addColumn("count", "bigint", required)
        .addColumn("raised_at_ms", "bigint", required)
        .addColumn("last_raised_at_ms", "bigint", required)
        .addColumn("stored_at_ms", "bigint", required)
        .addColumn("updated_at_ms", "bigint", required)
        .addColumn("cleared_at_ms", "bigint")
        .addColumn("cleared_by", "text")
        .addColumn("acknowledged_at_ms", "bigint")
        .addColumn("acknowledged_by", "text")
        .addColumn("escalated_at_ms", "bigint")
        .addColumn("marked_false_by", "text")
        .addColumn("closed_at_ms", "bigint")
        .addColumn("condition_id", "text", required)
        .addColumn("quiet_since_ms", "bigint")
        .addColumn("lull_ms", "bigint", required)
        .addColumn("clear_due_at_ms", "bigint")
        .addColumn("escalation_due_at_ms", "bigint")
        .execute();
      await database.schema
        .createTable("alarm_conditions")
        .addColumn("site", "text", required)
        .addColumn("id", "text", required)
        .addColumn("alarm_id", "bigint", required)
        .addColumn("raised_at_ms", "bigint", required)
        .addColumn("cleared_at_ms", "bigint")
        .addPrimaryKeyConstraint("alarm_conditions_key", ["site", "id"])
        .execute();
      await createNumberedTable(database, engine, "alarm_changes")
        .addColumn("alarm_id", "bigint", required)
        .addColumn("type", "text", required)
        .addColumn("at_ms", "bigint", required)
        .addColumn("actor", "text", required)
        .addColumn("comment", "text")
        .addColumn("alarm", "text", required)
        .execute();

      const indexes = {
        alarms_by_time: "alarms (raised_at_ms, id)",
        alarms_by_site: "alarms (site, raised_at_ms, id)",
        alarms_by_kind: "alarms (kind, raised_at_ms, id)",
        alarms_by_severity: "alarms (severity, raised_at_ms, id)",
        alarms_by_camera: "alarms (camera, raised_at_ms, id)",
        alarms_by_site_kind: "alarms (site, kind, raised_at_ms, id)",
        alarms_by_site_camera: "alarms (site, camera, raised_at_ms, id)",
        alarms_by_source: "alarms (source, kind, site, id)",
        alarms_by_leader: "alarms (leader_id) where leader_id is not null",
        alarms_open: "alarms (raised_at_ms, id) where closed_at_ms is null",
        alarms_to_clear: "alarms (clear_due_at_ms) where clear_due_at_ms is not null",
        alarms_to_escalate: "alarms (escalation_due_at_ms) where escalation_due_at_ms is not null",
        alarm_conditions_by_alarm: "alarm_conditions (alarm_id)",
        alarm_conditions_standing: "alarm_conditions (site, cleared_at_ms) where cleared_at_ms is null",
        alarm_changes_by_alarm: "alarm_changes (alarm_id, id)",
      };
      for (const [name, definition] of Object.entries(indexes)) {
        await sql.raw(`create index ${name} on ${definition}`).execute(database);
      }
    },
    "002-by-change": async (database) => {
      await sql`create index alarms_by_change on alarms (updated_at_ms, id)`.execute(database);
    },
    "003-verification": async (database) => {
      const alarms = database.schema.alterTable("alarms");
      await alarms.addColumn("verification", "text").execute();
      await alarms.addColumn("confirmed_at_ms", "bigint").execute();
      await alarms.addColumn("is_site_unknown", "integer", (column) => column.notNull().defaultTo(0)).execute();
      await sql`update alarms set verification = 'unconfirmed' where kind = 'intrusion'`.execute(database);
      await sql`create index alarms_by_verification on alarms (verification, raised_at_ms, id)
        where verification is not null`.execute(database);
    },
  },
};
