import type { Kysely } from "kysely";
import type { AlarmPolicy } from "#lib/config/schema/alarms";
import { UserError } from "#lib/errors";
import { type Action, type Alarm, type Subject, SYSTEM } from "./alarm.ts";
import { act, begin, fallDue, fallQuiet, giveWay, type Onset, recur, type Step } from "./life-cycle.ts";
import { groupToJoin, isSignOfBreakIn } from "./policy.ts";
import type { AlarmTables } from "./tables.ts";

const NEIGHBOURS_CONSIDERED = 16;

export const noSuchAlarm = (id: number): UserError => new UserError(`There is no alarm ${id}.`, "not-found");

/** The life cycle, applied to the tables within one transaction. */
export class Ledger {
  readonly #tables: Kysely<AlarmTables>;
  readonly #policy: AlarmPolicy;
  readonly #nowMs: number;

  constructor(transaction: Kysely<AlarmTables>, policy: AlarmPolicy, nowMs: number) {
    this.#tables = transaction;
    this.#policy = policy;
    this.#nowMs = nowMs;
  }

  async alarm(id: number): Promise<Alarm> {
    const alarm = await this.#tables.selectFrom("alarms").selectAll().where("id", "=", id).executeTakeFirst();
    if (!alarm) throw noSuchAlarm(id);
    return alarm;
  }

  condition(site: string, id: string): Promise<AlarmTables["alarmConditions"] | undefined> {
    return this.#tables
      .selectFrom("alarmConditions")
      .selectAll()
      .where("site", "=", site)
      .where("id", "=", id)
      .executeTakeFirst();
  }

  lastAlarmOf({ site, kind, source }: Omit<Subject, "camera">): Promise<Alarm | undefined> {
    return this.#tables
      .selectFrom("alarms")
      .selectAll()
      .where((where) => where.and({ source, kind, site }))
      .orderBy("id", "desc")
      .limit(1)
      .executeTakeFirst();
  }

  async beginCondition(onset: Onset, last: Alarm | undefined, by = SYSTEM): Promise<Alarm> {
    const again = last && recur(last, onset, this.#policy, this.#nowMs);
    if (last && !again) await this.#take(last, giveWay(last, onset.atMs, this.#nowMs), SYSTEM);
    const alarm = last && again ? await this.#take(last, [again], by) : await this.#raise(onset, by);
    const { site, conditionId: id, atMs: raisedAtMs } = onset;
    await this.#tables.insertInto("alarmConditions").values({ site, id, alarmId: alarm.id, raisedAtMs }).execute();
    return alarm;
  }

  async endCondition(alarm: Alarm, conditionId: string, atMs: number, by = SYSTEM): Promise<Alarm> {
    await this.#tables
      .updateTable("alarmConditions")
      .set({ clearedAtMs: atMs })
      .where("site", "=", alarm.site)
      .where("id", "=", conditionId)
      .execute();
    if (alarm.conditionId !== conditionId) return alarm;
    return this.#take(alarm, fallQuiet(alarm, atMs, by, this.#policy, this.#nowMs), by);
  }

  act(alarm: Alarm, action: Action, by: string): Promise<Alarm> {
    return this.#take(alarm, act(alarm, action, by, this.#policy, this.#nowMs), by);
  }

  fallDue(alarm: Alarm): Promise<Alarm> {
    return this.#take(alarm, fallDue(alarm, this.#nowMs), SYSTEM);
  }

  async #raise(onset: Onset, by: string): Promise<Alarm> {
    const values = begin(onset, await this.#groupFor(onset), this.#policy, this.#nowMs);
    const { id } = await this.#tables.insertInto("alarms").values(values).returning("id").executeTakeFirstOrThrow();
    const alarm = { ...values, id };
    await this.#log({ alarm, change: "raised" }, by);
    return alarm;
  }

  async #groupFor(onset: Onset): Promise<number | null> {
    if (!isSignOfBreakIn(onset)) return null;
    const latest = await this.#tables
      .selectFrom("alarms")
      .select(["id", "leaderId", "kind", "state", "lastRaisedAtMs", "clearedAtMs"])
      .where("site", "=", onset.site)
      .orderBy("raisedAtMs", "desc")
      .limit(NEIGHBOURS_CONSIDERED)
      .execute();
    return groupToJoin(onset.atMs, latest, this.#policy);
  }

  async #take(before: Alarm, steps: Step[], by: string): Promise<Alarm> {
    const after = steps.at(-1)?.alarm ?? before;
    // Naming only what differs spares the indexes.
    const news = Object.entries(after).filter(([key, value]) => value !== before[key as keyof Alarm]);
    if (news.length > 0)
      await this.#tables.updateTable("alarms").set(Object.fromEntries(news)).where("id", "=", before.id).execute();
    for (const step of steps) await this.#log(step, by);
    return after;
  }

  async #log({ alarm, change: type, comment }: Step, actor: string): Promise<void> {
    if (!type) return;
    const change = {
      alarmId: alarm.id,
      type,
      atMs: this.#nowMs,
      actor,
      comment: comment ?? null,
      alarm: JSON.stringify(alarm),
    };
    await this.#tables.insertInto("alarmChanges").values(change).execute();
  }
}
