import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import { UserError } from "#lib/platform/errors";
import { type Action, type Alarm, SYSTEM } from "./alarm.ts";
import { act, begin, fallDue, fallQuiet, giveWay, type Onset, recur, type Step } from "./life-cycle.ts";
import { groupToJoin, isSignOfBreakIn } from "./policy.ts";
import type { UnitOfWork } from "./unit-of-work.ts";

export const noSuchAlarm = (id: number): UserError => new UserError(`There is no alarm ${id}.`, "not-found");

/** The life cycle, applied to a draft of the tables. */
export class AlarmTransitions {
  readonly #draft: UnitOfWork;
  readonly #policy: AlarmPolicy;
  readonly #nowMs: number;

  constructor(draft: UnitOfWork, policy: AlarmPolicy, nowMs: number) {
    this.#draft = draft;
    this.#policy = policy;
    this.#nowMs = nowMs;
  }

  async alarm(id: number): Promise<Alarm> {
    const alarm = await this.#draft.alarm(id);
    if (!alarm) throw noSuchAlarm(id);
    return alarm;
  }

  async beginCondition(onset: Onset, by = SYSTEM): Promise<Alarm> {
    const last = this.#draft.lastAlarmOf(onset);
    const again = last && recur(last, onset, this.#policy, this.#nowMs);
    if (last && !again) this.#take(last, giveWay(last, onset.atMs, this.#nowMs), SYSTEM);
    const alarm = last && again ? this.#take(last, [again], by) : await this.#raise(onset, by);
    const { site, conditionId: id, atMs: raisedAtMs } = onset;
    this.#draft.beginCondition({ site, id, alarmId: alarm.id, raisedAtMs, clearedAtMs: null });
    return alarm;
  }

  endCondition(alarm: Alarm, conditionId: string, atMs: number, by = SYSTEM): Alarm {
    this.#draft.endCondition({ site: alarm.site, id: conditionId }, atMs);
    if (alarm.conditionId !== conditionId) return alarm;
    return this.#take(alarm, fallQuiet(alarm, atMs, by, this.#policy, this.#nowMs), by);
  }

  /** Untold when the condition's end comes with it, since that carries the text. */
  reviseText(alarm: Alarm, conditionId: string, text: string, isTold: boolean): Alarm {
    if (alarm.conditionId !== conditionId || alarm.state === "cleared") return alarm;
    if (isTold) return this.act(alarm, { type: "update", description: { text } }, SYSTEM);
    return this.#take(alarm, [{ alarm: { ...alarm, text } }], SYSTEM);
  }

  act(alarm: Alarm, action: Action, by: string): Alarm {
    return this.#take(alarm, act(alarm, action, by, this.#policy, this.#nowMs), by);
  }

  fallDue(alarm: Alarm): Alarm {
    return this.#take(alarm, fallDue(alarm, this.#nowMs), SYSTEM);
  }

  async #raise(onset: Onset, by: string): Promise<Alarm> {
    const neighbours = isSignOfBreakIn(onset) ? await this.#draft.neighboursAt(onset.site) : [];
    const leaderId = groupToJoin(onset.atMs, neighbours, this.#policy);
    const alarm = await this.#draft.addAlarm(begin(onset, leaderId, this.#policy, this.#nowMs));
    this.#log({ alarm, change: "raised" }, by);
    return alarm;
  }

  #take(before: Alarm, steps: Step[], by: string): Alarm {
    const after = steps.at(-1)?.alarm ?? before;
    this.#draft.changeAlarm(after);
    for (const step of steps) this.#log(step, by);
    return after;
  }

  #log({ alarm, change: type, comment }: Step, actor: string): void {
    if (!type) return;
    const atMs = this.#nowMs;
    this.#draft.log({ alarmId: alarm.id, type, atMs, actor, comment: comment ?? null, alarm: JSON.stringify(alarm) });
  }
}
