import type { Kysely } from "kysely";
import type { AlarmPolicy } from "#lib/config/schema/alarms";
import { UserError } from "#lib/errors";
import { type Action, type Alarm, type Subject, SYSTEM } from "./alarm.ts";
import { act, begin, fallDue, fallQuiet, giveWay, type Onset, recur, type Step } from "./life-cycle.ts";
import { groupToJoin, isSignOfBreakIn } from "./policy.ts";
import * as statements from "./statements.ts";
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
    const [alarm] = await statements.selectAlarm(this.#tables, { id });
    if (!alarm) throw noSuchAlarm(id);
    return alarm;
  }

  async condition(site: string, id: string): Promise<AlarmTables["alarmConditions"] | undefined> {
    return (await statements.selectCondition(this.#tables, { site, id }))[0];
  }

  async lastAlarmOf({ site, kind, source }: Omit<Subject, "camera">): Promise<Alarm | undefined> {
    return (await statements.selectLastAlarm(this.#tables, { site, kind, source }))[0];
  }

  async beginCondition(onset: Onset, last: Alarm | undefined, by = SYSTEM): Promise<Alarm> {
    const again = last && recur(last, onset, this.#policy, this.#nowMs);
    if (last && !again) await this.#take(last, giveWay(last, onset.atMs, this.#nowMs), SYSTEM);
    const alarm = last && again ? await this.#take(last, [again], by) : await this.#raise(onset, by);
    const { site, conditionId: id, atMs: raisedAtMs } = onset;
    await statements.insertCondition(this.#tables, { site, id, alarmId: alarm.id, raisedAtMs });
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
    const [{ id }] = (await statements.insertAlarm(this.#tables, values)) as [{ id: number }];
    const alarm = { id, ...values };
    await this.#log({ alarm, change: "raised" }, by);
    return alarm;
  }

  async #groupFor(onset: Onset): Promise<number | null> {
    if (!isSignOfBreakIn(onset)) return null;
    const among = async (limit: number): Promise<number | null> =>
      groupToJoin(
        onset.atMs,
        await statements.selectNeighbours(this.#tables, { site: onset.site, limit }),
        this.#policy,
      );
    // In a storm, the very latest nearly always settles it.
    return (await among(1)) ?? among(NEIGHBOURS_CONSIDERED);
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
    await statements.insertChange(this.#tables, change);
  }
}
