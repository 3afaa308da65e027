import { randomUUID } from "node:crypto";
import { alarmKinds } from "#lib/contracts/alarm-kinds";
import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import { ID_PATTERN } from "#lib/platform/bus/subject";
import { insertAll } from "#lib/platform/database/batches";
import type { Engine } from "#lib/platform/database/database";
import { UserError } from "#lib/platform/errors";
import { isPlausibleTime } from "#lib/platform/time";
import type { Condition } from "#proto/condition";
import type { NewEntry } from "../access/audit.ts";
import { keepRefusal } from "../store/group-commit.ts";
import type { Tables } from "../store/store.ts";
import type { Action, Alarm, Description, Subject } from "./alarm.ts";
import type { Onset } from "./life-cycle.ts";
import { severityOf } from "./policy.ts";
import type { AlarmTables } from "./tables.ts";
import { AlarmTransitions } from "./transitions.ts";
import { type Needs, UnitOfWork } from "./unit-of-work.ts";
import { classificationOfKind } from "./x733.ts";

export const MAX_TEXT_LENGTH = 2000;
export const CONDITION_ID_PATTERN = /^[\w:.-]{1,200}$/;
const DUE_AT_ONCE = 500;

/** A door contact, a fire panel or the mains, as another system reports it. */
export type ExternalReport = Partial<Description> & { site: string; source: string; camera?: string; atMs?: number };

/** Words the audit entry for a change. The two are stored together, or neither is. */
export type Audit = (alarm: Alarm) => NewEntry;

/** It must throw any UserError before its first change. */
type Run<Result> = (ledger: AlarmTransitions, draft: UnitOfWork, entries: NewEntry[]) => Promise<Result>;
type WriteOp = { needs: Needs; run: Run<unknown> };

/**
 * The only writer of alarms. Each call resolves once its outcome is on the disk, together with the
 * entry in the change log from which every destination is fed. Calls take effect in the order made.
 */
export class AlarmService {
  readonly #tables: Tables<AlarmTables>;
  readonly #policy: AlarmPolicy;
  readonly #onCommit: () => void;
  readonly #now: () => number;
  readonly #submit: (errand: WriteOp) => Promise<unknown>;

  constructor(tables: Tables<AlarmTables>, engine: Engine, policy: AlarmPolicy, onCommit: () => void, now = Date.now) {
    this.#tables = tables;
    this.#policy = policy;
    this.#onCommit = onCommit;
    this.#now = now;
    this.#submit = tables.writer(async (transaction, errands: WriteOp[]) => {
      const draft = await UnitOfWork.read(
        transaction,
        engine,
        errands.map(({ needs }) => needs),
      );
      const ledger = new AlarmTransitions(draft, policy, now());
      const outcomes = [];
      const entries: NewEntry[] = [];
      for (const { run } of errands) outcomes.push(await run(ledger, draft, entries).catch(keepRefusal));
      await draft.save();
      await insertAll(transaction, "audit", entries);
      return outcomes;
    });
  }

  /**
   * Takes in the beginning or the end of a condition, any number of times; an end alone stands for both.
   * A revision of one that stands changes its alarm's text.
   * A muted one is ignored. Rejects with an "invalid" UserError if it can never be taken in.
   */
  async report(site: string, condition: Condition): Promise<void> {
    if (condition.isMuted) return;
    const { id, source, camera, text, raisedAtMs, clearedAtMs, revision = 0 } = condition;
    const kind = alarmKinds.find((known) => known === condition.kind);
    if (!kind || !ID_PATTERN.test(source) || !ID_PATTERN.test(camera || source) || !CONDITION_ID_PATTERN.test(id)) {
      throw new UserError(
        `Site ${site} sent a condition with an unknown kind or a malformed id. Upgrade the centre first.`,
      );
    }
    const onset = this.#onset({ site, kind, source, camera: camera || null }, id, raisedAtMs, { text });
    await this.#write({ source: onset, condition: { site, id } }, async (ledger, draft) => {
      const known = draft.condition({ site, id });
      const begun = known ? undefined : await ledger.beginCondition(onset);
      if (known && known.clearedAtMs !== null) return;
      let alarm = begun ?? (known && (await ledger.alarm(known.alarmId)));
      if (!alarm) return;
      if (revision > 0) alarm = ledger.reviseText(alarm, id, onset.text, clearedAtMs === undefined);
      if (clearedAtMs !== undefined) ledger.endCondition(alarm, id, this.#plausible(clearedAtMs));
    });
  }

  /**
   * Ends a standing condition now, on the centre's own authority: no site will report its end. It goes the way of a
   * site's clear, so it is idempotent and flap damping applies.
   */
  clearCondition(site: string, standing: Condition): Promise<void> {
    return this.report(site, { ...standing, clearedAtMs: this.#now() });
  }

  /** While the source's alarm stands, a repeat only brings it up to date. */
  raiseExternal(
    { site, source, camera, atMs, ...description }: ExternalReport,
    by: string,
    audit?: Audit,
  ): Promise<Alarm> {
    const subject = { site, source, camera: camera ?? null, kind: "external" } as const;
    const onset = this.#onset(subject, randomUUID(), atMs ?? this.#now(), description);
    return this.#change({ source: subject }, audit, async (ledger, draft) => {
      const last = draft.lastAlarmOf(subject);
      if (last?.state !== "raised" || last.quietSinceMs !== null) return ledger.beginCondition(onset, by);
      return ledger.act(last, { type: "update", description }, by);
    });
  }

  clearExternal({ site, source, atMs }: ExternalReport, by: string, audit?: Audit): Promise<Alarm> {
    const subject = { site, source, kind: "external" } as const;
    return this.#change({ source: subject }, audit, async (ledger, draft) => {
      const last = draft.lastAlarmOf(subject);
      if (!last) throw new UserError(`No alarm was ever raised for "${source}" at site ${site}.`, "not-found");
      if (last.quietSinceMs !== null) return last;
      return ledger.endCondition(last, last.conditionId, this.#plausible(atMs ?? this.#now()), by);
    });
  }

  /** Checks no rights: for that, go through `Commands`. */
  act(id: number, action: Action, by: string, audit?: Audit): Promise<Alarm> {
    return this.#change({}, audit, async (ledger) => ledger.act(await ledger.alarm(id), action, by));
  }

  /** Escalates, and clears what has stopped flapping. */
  async settleDue(): Promise<void> {
    for (const column of ["clearDueAtMs", "escalationDueAtMs"] as const) {
      const due = await this.#tables.read
        .selectFrom("alarms")
        .select("id")
        .where(column, "<=", this.#now())
        .limit(DUE_AT_ONCE)
        .execute();
      await Promise.all(due.map(({ id }) => this.#write({}, async (ledger) => ledger.fallDue(await ledger.alarm(id)))));
    }
  }

  #change(needs: Needs, audit: Audit | undefined, run: Run<Alarm>): Promise<Alarm> {
    return this.#write(needs, async (ledger, draft, entries) => {
      const alarm = await run(ledger, draft, entries);
      if (audit) entries.push(audit(alarm));
      return alarm;
    });
  }

  async #write<Result>(needs: Needs, run: Run<Result>): Promise<Result> {
    const result = (await this.#submit({ needs, run })) as Result;
    this.#onCommit();
    return result;
  }

  #onset(subject: Subject, conditionId: string, atMs: number, given: Partial<Description>): Onset {
    const { eventType, probableCause } = classificationOfKind[subject.kind];
    return {
      ...subject,
      conditionId,
      atMs: this.#plausible(atMs),
      // PostgreSQL cannot store a NUL.
      text: (given.text ?? subject.source).slice(0, MAX_TEXT_LENGTH).replaceAll("\0", ""),
      severity: given.severity ?? severityOf(subject, this.#policy),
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
