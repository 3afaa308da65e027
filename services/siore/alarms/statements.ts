// The queries that every alarm of a storm runs.
import type { Kysely } from "kysely";
import { precompiled } from "../store/precompiled.ts";
import type { Alarm, Subject } from "./alarm.ts";
import type { AlarmTables } from "./tables.ts";

type Tables = Kysely<AlarmTables>;
type Condition = AlarmTables["alarmConditions"];

export const selectAlarm = precompiled((tables: Tables, { id }: Pick<Alarm, "id">) =>
  tables.selectFrom("alarms").selectAll().where("id", "=", id),
);

export const selectLastAlarm = precompiled((tables: Tables, { source, kind, site }: Omit<Subject, "camera">) =>
  tables
    .selectFrom("alarms")
    .selectAll()
    .where((where) => where.and({ source, kind, site }))
    .orderBy("id", "desc")
    .limit(1),
);

export const selectNeighbours = precompiled((tables: Tables, { site, limit }: { site: string; limit: number }) =>
  tables
    .selectFrom("alarms")
    .select(["id", "leaderId", "kind", "state", "lastRaisedAtMs", "clearedAtMs"])
    .where("site", "=", site)
    .orderBy("raisedAtMs", "desc")
    .limit(limit),
);

export const selectCondition = precompiled((tables: Tables, { site, id }: Pick<Condition, "site" | "id">) =>
  tables.selectFrom("alarmConditions").selectAll().where("site", "=", site).where("id", "=", id),
);

export const insertAlarm = precompiled((tables: Tables, alarm: Omit<Alarm, "id">) =>
  tables.insertInto("alarms").values(alarm).returning("id"),
);

export const insertCondition = precompiled((tables: Tables, condition: Omit<Condition, "clearedAtMs">) =>
  tables.insertInto("alarmConditions").values(condition),
);

export const insertChange = precompiled((tables: Tables, change: Omit<AlarmTables["alarmChanges"], "id">) =>
  tables.insertInto("alarmChanges").values(change),
);
