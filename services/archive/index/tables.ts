import { sql } from "kysely";
import type { Cause } from "#lib/evidence/journal";
import type { Schema } from "#lib/platform/database/database";

export type RecordingRow = {
  id: string;
  site: string;
  camera: string;
  cause: Cause;
  condition_id: string | null;
  event_at_ms: number | null;
  /** When it began, by the site's wall clock. */
  started_at_ms: number;
  duration_ms: number;
  /** When it began, by this archive's odometer. */
  position_ms: number;
  /** When it got here, and when it last grew, by this machine's clock. */
  stored_at_ms: number;
  changed_at_ms: number;
  revision: number;
  frames: number;
  frames_kept: number;
  size_bytes: number;
  width: number;
  height: number;
  signer: string;
  is_open: number;
  is_copy: number;
  has_end: number;
  is_whole: number;
  /** Null in a row that was written before this column was. */
  is_muted: number | null;
  /** 1 for movement that raised no alarm, and otherwise null. */
  is_record_only: number | null;
  /** "h264" or "h265". Null for a series of stills. */
  codec: string | null;
  /** 1 for video whose main stream is all here, spans the recording and needs no picture setting. */
  plays_as_sent: number | null;
  /** JSON: the best key picture's offset, bytes, hash and score. */
  key_picture: string | null;
  /** The hold, as JSON. */
  hold: string | null;
  copy_stage: number;
};

/** The table has one row. `disk_id` is set only once the index has been built from that disk. */
export type IndexSummary = { id: number; disk_id: string; odometer_ms: number; size_bytes: number };

/** The running total of the recordings' sizes, for one site and cause. */
export type UsageRow = Pick<RecordingRow, "site" | "cause" | "size_bytes">;

export type IndexTables = { recordings: RecordingRow; archive_summary: IndexSummary; archive_usage: UsageRow };

export const indexSchema: Schema = {
  owner: "archive",
  migrations: {
    "001-recordings": async (database) => {
      const required = ["site", "camera", "cause", "signer"];
      const numbers = [
        ...["started_at_ms", "duration_ms", "position_ms", "stored_at_ms", "changed_at_ms", "revision", "frames"],
        ...["frames_kept", "size_bytes", "width", "height", "is_open", "is_copy", "has_end", "is_whole", "copy_stage"],
      ];
      let table = database.schema.createTable("recordings").addColumn("id", "text", (column) => column.primaryKey());
      for (const name of required) table = table.addColumn(name, "text", (column) => column.notNull());
      for (const name of numbers) table = table.addColumn(name, "bigint", (column) => column.notNull());
      for (const name of ["condition_id", "key_picture", "hold"]) table = table.addColumn(name, "text");
      await table.addColumn("event_at_ms", "bigint").execute();

      const indexes = {
        position: "(position_ms, id)",
        site_position: "(site, position_ms, id)",
        camera_position: "(site, camera, position_ms, id)",
        start: "(started_at_ms, id)",
        site_start: "(site, started_at_ms, id)",
        camera_start: "(site, camera, started_at_ms, id)",
        cause: "(cause, position_ms, id)",
        site_cause: "(site, cause, position_ms, id)",
        camera_name: "(camera, position_ms, id)",
        condition: "(condition_id) where condition_id is not null",
        hold: "(position_ms, id) where hold is not null",
        copy: "(copy_stage, position_ms desc) where copy_stage < 4",
      };
      for (const [name, columns] of Object.entries(indexes))
        await sql.raw(`create index recordings_by_${name} on recordings ${columns}`).execute(database);

      await database.schema
        .createTable("archive_summary")
        .addColumn("id", "integer", (column) => column.primaryKey())
        .addColumn("disk_id", "text", (column) => column.notNull())
        .addColumn("odometer_ms", "bigint", (column) => column.notNull())
        .addColumn("size_bytes", "bigint", (column) => column.notNull())
        .execute();
      await sql`insert into archive_summary values (1, '', 0, 0)`.execute(database);
    },
    "002-retention": async (database) => {
      const statements = [
        "alter table recordings add column is_muted bigint",
        `create index recordings_by_worth on recordings (site,
          (case when cause = 'continuous' then 0 else 2 end + case when copy_stage = 4 then 0 else 1 end),
          position_ms, id) where hold is null`,
        "create index recordings_by_site_hold on recordings (site, id) where hold is not null",
        `create table archive_usage
          (site text not null, cause text not null, size_bytes bigint not null, primary key (site, cause))`,
        "insert into archive_usage select site, cause, sum(size_bytes) from recordings group by site, cause",
      ];
      for (const statement of statements) await sql.raw(statement).execute(database);
    },
    "003-video": async (database) => {
      await sql`alter table recordings add column is_record_only bigint`.execute(database);
      await sql`alter table recordings add column codec text`.execute(database);
      await sql`alter table recordings add column plays_as_sent bigint`.execute(database);
    },
  },
};
