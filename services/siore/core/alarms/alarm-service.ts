// Where conditions become alarms: deduplication, and the one path by which any alarm is written.
import { randomUUID } from "node:crypto";
import { alarmKinds, severities } from "#lib/contracts/alarm-kinds";
import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import { ID_PATTERN } from "#lib/platform/bus/subject";
import { insertAll } from "#lib/platform/database/batches";
import type { Engine } from "#lib/platform/database/database";
import { UserError } from "#lib/platform/errors";
import { isPlausibleTime } from "#lib/platform/time";
import type { Condition } from "#proto/condition";
import type { NewAuditEntry } from "../access/audit.ts";
import { catchUserError } from "../store/group-commit.ts";
import type { Store, TableAccess } from "../store/store.ts";
import { type Action, type Alarm, type AlarmDescription, type AlarmSubject, SYSTEM } from "./alarm.ts";
import { ChangeLog } from "./change-log.ts";
import { groupToJoin, mayJoinGroup } from "./correlation.ts";
import {
  type AlarmStep,
  act,
  applyTimers,
  begin,
  confirm,
  type Onset,
  onConditionEnd,
  recur,
  severityOf,
  supersede,
} from "./life-cycle.ts";
import { AlarmSearch } from "./search.ts";
import { type AlarmTables, alarmSchema } from "./tables.ts";
import { type Preload, UnitOfWork } from "./unit-of-work.ts";
import { classificationOfKind } from "./x733.ts";

export const noSuchAlarm = (id: number): UserError => new UserError(`There is no alarm ${id}.`, "not-found");

/** `service` writes alarms, `search` queries them, and `changes` follows the change log. */
export type Alarms = { service: AlarmService; search: AlarmSearch; changes: ChangeLog };

export async function openAlarms(store: Store, policy: AlarmPolicy, now = Date.now): Promise<Alarms> {
  const tables = await store.open<AlarmTables>(alarmSchema);
  const changes = new ChangeLog(tables.read);
  const service = new AlarmService(tables, store.engine, policy, () => changes.wake(), now);
  return { service, changes, search: new AlarmSearch(tables.read) };
}

export const MAX_TEXT_LENGTH = 2000;
export const CONDITION_ID_PATTERN = /^[\w:.-]{1,200}$/;
const CAUSE_PATTERN = /^[A-Za-z][A-Za-z0-9]{0,99}$/;
const MAX_DUE_PER_PASS = 500;

/** A door contact, a fire panel or the mains, as another system reports it. */
export type ExternalReport = Partial<AlarmDescription> & {
  site: string;
  source: string;
  camera?: string;
  atMs?: number;
};

type OnsetDetails = Partial<AlarmDescription> & { isPerson?: boolean; isSiteUnknown?: boolean };

/** An input may override its kind's severity and cause. A value that makes no sense here leaves the default. */
function detailsOf({ text, verification, input }: Condition): OnsetDetails {
  return {
    text,
    isPerson: verification === "person",
    severity: severities.find((known) => known === input?.severity),
    probableCause: input && CAUSE_PATTERN.test(input.probableCause) ? input.probableCause : undefined,
  };
}

/** Makes the audit entry for a change. The two are stored together, or neither is. */
export type AuditEntryFactory = (alarm: Alarm) => NewAuditEntry;

/** It must throw any UserError before its first change. */
type WriteFn<Result> = (transitions: AlarmTransitions, unit: UnitOfWork, entries: NewAuditEntry[]) => Promise<Result>;
type WriteOp = { preload: Preload; run: WriteFn<unknown> };

/**
 * The only writer of alarms. Calls take effect in the order in which they were made. Each resolves once its outcome is
 * on the disk, in the same transaction as its entry in the change log, which feeds every destination (a transactional
 * outbox).
 */
export class AlarmService {
  readonly #tables: TableAccess<AlarmTables>;
  readonly #policy: AlarmPolicy;
  readonly #onCommit: () => void;
  readonly #now: () => number;
  readonly #submit: (op: WriteOp) => Promise<unknown>;

  constructor(
    tables: TableAccess<AlarmTables>,
    engine: Engine,
    policy: AlarmPolicy,
    onCommit: () => void,
    now = Date.now,
  ) {
    this.#tables = tables;
    this.#policy = policy;
    this.#onCommit = onCommit;
    this.#now = now;
    this.#submit = tables.writer(async (transaction, ops: WriteOp[]) => {
      const unit = await UnitOfWork.read(
        transaction,
        engine,
        ops.map(({ preload }) => preload),
      );
      const transitions = new AlarmTransitions(unit, policy, now());
      const outcomes = [];
      const entries: NewAuditEntry[] = [];
      for (const { run } of ops) outcomes.push(await run(transitions, unit, entries).catch(catchUserError));
      await unit.save();
      await insertAll(transaction, "audit", entries);
      return outcomes;
    });
  }

  /**
   * Stores the beginning or the end of a condition. This is where alarms are deduplicated: the call is idempotent on
   * the site and the condition's id, so a repeat changes nothing, and an end that comes alone counts as both. A
   * revision of a standing condition changes its alarm's text or verification, and a muted condition is ignored. Rejects with an
   * "invalid" UserError if the condition can never be stored.
   */
  async report(site: string, condition: Condition): Promise<void> {
    if (condition.isMuted) return;
    const { id, source, camera, raisedAtMs, clearedAtMs, revision = 0 } = condition;
    const kind = alarmKinds.find((known) => known === condition.kind);
    if (!kind || !ID_PATTERN.test(source) || !ID_PATTERN.test(camera || source) || !CONDITION_ID_PATTERN.test(id)) {
      throw new UserError(
        `Site ${site} sent a condition with an unknown kind or a malformed id. Upgrade the centre first.`,
      );
    }
    const onset = this.#onset({ site, kind, source, camera: camera || null }, id, raisedAtMs, detailsOf(condition));
    await this.#write({ source: onset, condition: { site, id } }, async (transitions, unit) => {
      const known = unit.condition({ site, id });
      const begun = known ? undefined : await transitions.beginCondition(onset);
      if (known && known.clearedAtMs !== null) return;
      let alarm = begun ?? (known && (await transitions.alarm(known.alarmId)));
      if (!alarm) return;
      const isConfirmed = onset.verification === "person" && alarm.verification !== "person";
      if (revision > 0)
        alarm = transitions.reviseText(alarm, id, onset.text, !isConfirmed && clearedAtMs === undefined);
      if (isConfirmed) alarm = transitions.confirm(alarm);
      if (clearedAtMs !== undefined) transitions.endCondition(alarm, id, this.#plausible(clearedAtMs));
    });
  }

  /**
   * Ends a standing condition now, on the centre's own authority: no site will report its end. It goes the way of a
   * site's clear, so it is idempotent and flap damping applies.
   */
  clearCondition(site: string, standing: Condition): Promise<void> {
    return this.report(site, { ...standing, clearedAtMs: this.#now() });
  }

  /** While the source's alarm stands, a repeat only brings it up to date, and `conditionId` is not used. */
  raiseExternal(
    {
      site,
      source,
      camera,
      atMs,
      conditionId = randomUUID(),
      isSiteUnknown,
      ...description
    }: ExternalReport & { conditionId?: string; isSiteUnknown?: boolean },
    by: string,
    audit?: AuditEntryFactory,
  ): Promise<Alarm> {
    const subject = { site, source, camera: camera ?? null, kind: "external" } as const;
    const onset = this.#onset(subject, conditionId, atMs ?? this.#now(), { ...description, isSiteUnknown });
    return this.#change({ source: subject }, audit, async (transitions, unit) => {
      const last = unit.lastAlarmOf(subject);
      if (last?.state !== "raised" || last.quietSinceMs !== null) return transitions.beginCondition(onset, by);
      return transitions.act(last, { type: "update", description }, by);
    });
  }

  clearExternal({ site, source, atMs }: ExternalReport, by: string, audit?: AuditEntryFactory): Promise<Alarm> {
    const subject = { site, source, kind: "external" } as const;
    return this.#change({ source: subject }, audit, async (transitions, unit) => {
      const last = unit.lastAlarmOf(subject);
      if (!last) throw new UserError(`No alarm was ever raised for "${source}" at site ${site}.`, "not-found");
      if (last.quietSinceMs !== null) return last;
      return transitions.endCondition(last, last.conditionId, this.#plausible(atMs ?? this.#now()), by);
    });
  }

  /** This checks no rights. A request from the NOC must go through `Commands`. */
  act(id: number, action: Action, by: string, audit?: AuditEntryFactory): Promise<Alarm> {
    return this.#change({}, audit, async (transitions) => transitions.act(await transitions.alarm(id), action, by));
  }

  /**
   * Runs the timers that are due: it escalates unacknowledged entries, and clears alarms that have stopped flapping.
   */
  async applyDueTimers(): Promise<void> {
    for (const column of ["clearDueAtMs", "escalationDueAtMs"] as const) {
      const due = await this.#tables.read
        .selectFrom("alarms")
        .select("id")
        .where(column, "<=", this.#now())
        .limit(MAX_DUE_PER_PASS)
        .execute();
      await Promise.all(
        due.map(({ id }) =>
          this.#write({}, async (transitions) => transitions.applyTimers(await transitions.alarm(id))),
        ),
      );
    }
  }

  #change(preload: Preload, audit: AuditEntryFactory | undefined, run: WriteFn<Alarm>): Promise<Alarm> {
    return this.#write(preload, async (transitions, unit, entries) => {
      const alarm = await run(transitions, unit, entries);
      if (audit) entries.push(audit(alarm));
      return alarm;
    });
  }

  async #write<Result>(preload: Preload, run: WriteFn<Result>): Promise<Result> {
    const result = (await this.#submit({ preload, run })) as Result;
    this.#onCommit();
    return result;
  }

  #onset(subject: AlarmSubject, conditionId: string, atMs: number, given: OnsetDetails): Onset {
    const { eventType, probableCause } = classificationOfKind[subject.kind];
    const verification = subject.kind !== "intrusion" ? null : given.isPerson ? "person" : "unconfirmed";
    return {
      ...subject,
      verification,
      isSiteUnknown: given.isSiteUnknown ? 1 : 0,
      conditionId,
      atMs: this.#plausible(atMs),
      // PostgreSQL cannot store a NUL.
      text: (given.text ?? subject.source).slice(0, MAX_TEXT_LENGTH).replaceAll("\0", ""),
      severity: given.severity ?? severityOf({ ...subject, verification }, this.#policy),
      eventType: given.eventType ?? eventType,
      probableCause: given.probableCause ?? probableCause,
      externalId: given.externalId ?? null,
      details: given.details ?? null,
    };
  }

  #plausible(atMs: number): number {
    return isPlausibleTime(atMs) ? Math.round(atMs) : this.#now();
  }
}

/** Applies the steps of the state machine in life-cycle.ts to a unit of work, and logs each change. */
class AlarmTransitions {
  readonly #unit: UnitOfWork;
  readonly #policy: AlarmPolicy;
  readonly #nowMs: number;

  constructor(unit: UnitOfWork, policy: AlarmPolicy, nowMs: number) {
    this.#unit = unit;
    this.#policy = policy;
    this.#nowMs = nowMs;
  }

  async alarm(id: number): Promise<Alarm> {
    const alarm = await this.#unit.alarm(id);
    if (!alarm) throw noSuchAlarm(id);
    return alarm;
  }

  async beginCondition(onset: Onset, by = SYSTEM): Promise<Alarm> {
    const last = this.#unit.lastAlarmOf(onset);
    const again = last && recur(last, onset, this.#policy, this.#nowMs);
    if (last && !again) this.#apply(last, supersede(last, onset.atMs, this.#nowMs), SYSTEM);
    const alarm = last && again ? this.#apply(last, [again], by) : await this.#raise(onset, by);
    const { site, conditionId: id, atMs: raisedAtMs } = onset;
    this.#unit.beginCondition({ site, id, alarmId: alarm.id, raisedAtMs, clearedAtMs: null });
    return alarm;
  }

  endCondition(alarm: Alarm, conditionId: string, atMs: number, by = SYSTEM): Alarm {
    this.#unit.endCondition({ site: alarm.site, id: conditionId }, atMs);
    if (alarm.conditionId !== conditionId) return alarm;
    return this.#apply(alarm, onConditionEnd(alarm, atMs, by, this.#policy, this.#nowMs), by);
  }

  /** The new text is not announced when a confirmation or the condition's end comes with it, since they carry it. */
  reviseText(alarm: Alarm, conditionId: string, text: string, isAnnounced: boolean): Alarm {
    if (alarm.conditionId !== conditionId || alarm.state === "cleared") return alarm;
    if (isAnnounced) return this.act(alarm, { type: "update", description: { text } }, SYSTEM);
    return this.#apply(alarm, [{ alarm: { ...alarm, text } }], SYSTEM);
  }

  confirm(alarm: Alarm): Alarm {
    return this.#apply(alarm, confirm(alarm, this.#policy, this.#nowMs), SYSTEM);
  }

  act(alarm: Alarm, action: Action, by: string): Alarm {
    return this.#apply(alarm, act(alarm, action, by, this.#policy, this.#nowMs), by);
  }

  applyTimers(alarm: Alarm): Alarm {
    return this.#apply(alarm, applyTimers(alarm, this.#nowMs), SYSTEM);
  }

  async #raise(onset: Onset, by: string): Promise<Alarm> {
    const recent = mayJoinGroup(onset.kind) ? await this.#unit.recentAlarmsAt(onset.site) : [];
    const leaderId = groupToJoin(onset, recent, this.#policy.groupSeconds);
    const alarm = await this.#unit.addAlarm(begin(onset, leaderId, this.#policy, this.#nowMs));
    this.#log({ alarm, change: "raised" }, by);
    return alarm;
  }

  #apply(before: Alarm, steps: AlarmStep[], by: string): Alarm {
    const after = steps.at(-1)?.alarm ?? before;
    this.#unit.changeAlarm(after);
    for (const step of steps) this.#log(step, by);
    return after;
  }

  #log({ alarm, change: type, comment }: AlarmStep, actor: string): void {
    if (!type) return;
    const atMs = this.#nowMs;
    this.#unit.log({ alarmId: alarm.id, type, atMs, actor, comment: comment ?? null, alarm: JSON.stringify(alarm) });
  }
}
