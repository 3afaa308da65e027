import { runTask } from "#lib/platform/service/task";
import type { Alarm } from "../../../core/alarms/alarm.ts";
import type { Alarms } from "../../../core/alarms/alarm-service.ts";
import type { SnmpEngine } from "../engine.ts";
import type { AlarmRow } from "../mib/alarm-table.ts";
import { dateParts } from "../mib/syntax.ts";
import type { Oid } from "../wire/oid.ts";
import { SortedRows } from "./rows.ts";

/** The default alarm list has an empty name, which as an index is only its length. */
export const DEFAULT_LIST = 0;

export type ActiveRow = AlarmRow & { upTime: number };

function activeIndexOf({ id, raisedAtMs }: Alarm): Oid {
  const date = dateParts(raisedAtMs);
  return [DEFAULT_LIST, date.length, ...date, id];
}

/** The open alarms in memory, kept in step with the change log, so that a walk asks nothing of the database. */
export class OpenAlarms {
  /** As vigiaAlarmTable is indexed. */
  readonly open = new SortedRows<AlarmRow>();
  /** The raised ones, as alarmActiveTable is indexed. */
  readonly activeByDate = new SortedRows<ActiveRow>();
  readonly activeById = new SortedRows<ActiveRow>();
  /** sysUpTime when a raised alarm last came or went. */
  lastChangedUpTime = 0;
  readonly #publicUrl: string;

  static async follow(alarms: Alarms, engine: SnmpEngine, publicUrl: string, signal: AbortSignal): Promise<OpenAlarms> {
    const mirror = new OpenAlarms(publicUrl);
    // Read first: whatever changes during the search is then applied after it.
    const cursor = await alarms.changes.lastId();
    for (const alarm of await alarms.search.allOpen()) mirror.#apply(alarm, 0);
    void runTask("follow the open alarms", signal, async () => {
      for await (const changes of alarms.changes.follow(cursor, signal)) {
        for (const { alarm } of changes) mirror.#apply(alarm, engine.upTime());
      }
    });
    return mirror;
  }

  private constructor(publicUrl: string) {
    this.#publicUrl = publicUrl;
  }

  #apply(alarm: Alarm, upTime: number): void {
    const before = this.activeById.at([alarm.id]);
    const row = { alarm, publicUrl: this.#publicUrl, upTime: before?.upTime ?? upTime };
    const isRaised = alarm.state === "raised";
    const keep = (rows: SortedRows<AlarmRow>, index: Oid, belongs: boolean): void =>
      belongs ? rows.set(index, row) : rows.delete(index);
    keep(this.open, [alarm.id], alarm.closedAtMs === null);
    keep(this.activeById, [alarm.id], isRaised);
    keep(this.activeByDate, activeIndexOf(alarm), isRaised);
    if (isRaised !== Boolean(before)) this.lastChangedUpTime = upTime;
  }
}
