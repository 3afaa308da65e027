import { EventEmitter, once } from "node:events";
import { setImmediate } from "node:timers/promises";
import type { Kysely, Selectable } from "kysely";
import { retry } from "#lib/platform/retry";
import type { Alarm, Change } from "./alarm.ts";
import type { AlarmTables } from "./tables.ts";

const BATCH_SIZE = 200;

/** The log is never rewritten, so an entry from 0.1.0 lacks the fields that were added since. */
function parseAlarm(json: string): Alarm {
  const alarm: Alarm = JSON.parse(json);
  alarm.verification ??= alarm.kind === "intrusion" ? "unconfirmed" : null;
  alarm.confirmedAtMs ??= null;
  alarm.isSiteUnknown ??= 0;
  return alarm;
}

const toChange = ({ id, type, atMs, actor, comment, alarm }: Selectable<AlarmTables["alarmChanges"]>): Change => ({
  id,
  type,
  atMs,
  by: actor,
  comment,
  alarm: parseAlarm(alarm),
});

/**
 * Reads the append-only change log. A reader keeps only a cursor, so a slow one costs no memory and delays no other.
 */
export class ChangeLog {
  readonly #database: Kysely<AlarmTables>;
  readonly #appended = new EventEmitter().setMaxListeners(0);
  #wakeUps = 0;
  #lastPolledId = 0;

  constructor(database: Kysely<AlarmTables>) {
    this.#database = database;
  }

  /** Zero while the log is empty. */
  async lastId(): Promise<number> {
    const last = await this.#database
      .selectFrom("alarmChanges")
      .select("id")
      .orderBy("id", "desc")
      .limit(1)
      .executeTakeFirst();
    return last?.id ?? 0;
  }

  async after(id: number, limit = BATCH_SIZE): Promise<Change[]> {
    const rows = await this.#database
      .selectFrom("alarmChanges")
      .selectAll()
      .where("id", ">", id)
      .orderBy("id")
      .limit(limit)
      .execute();
    return rows.map(toChange);
  }

  /** Oldest first. */
  async ofAlarm(alarmId: number, { afterId = 0, limit = 1000 } = {}): Promise<Change[]> {
    const query = this.#database.selectFrom("alarmChanges").selectAll().where("alarmId", "=", alarmId);
    return (await query.where("id", ">", afterId).orderBy("id").limit(limit).execute()).map(toChange);
  }

  /** Every change after the cursor, in order and in batches, until the signal aborts. It outlasts a database outage. */
  async *follow(afterId: number, signal: AbortSignal): AsyncGenerator<Change[]> {
    for (let cursor = afterId; !signal.aborted; ) {
      const wakeUps = this.#wakeUps;
      const changes = await retry(() => this.after(cursor), { signal }).catch(() => []);
      cursor = changes.at(-1)?.id ?? cursor;
      if (changes.length > 0) yield changes;
      if (changes.length === BATCH_SIZE) await setImmediate();
      else if (wakeUps === this.#wakeUps) await once(this.#appended, "grown", { signal }).catch(() => undefined);
    }
  }

  wake(): void {
    this.#wakeUps++;
    this.#appended.emit("grown");
  }

  /** Notices what another replica wrote. */
  async poll(): Promise<void> {
    const lastId = await this.lastId();
    if (lastId !== this.#lastPolledId) this.wake();
    this.#lastPolledId = lastId;
  }
}
