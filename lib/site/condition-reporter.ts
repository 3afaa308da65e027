import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import type { Condition } from "#proto/condition";
import type { ConditionKind } from "../alarm-kinds.ts";
import type { Bus } from "../bus/bus.ts";
import { unstoredConditions } from "../bus/subjects/site.ts";
import { messageOf } from "../errors.ts";
import { hideSecretsInText } from "../secrets.ts";
import { retry } from "../time/retry.ts";
import { appendCondition, isStanding, lastCondition } from "./condition-stream.ts";

const MOST_ANNOUNCED = 100;

export type ConditionSource = { site: string; kind: ConditionKind; source: string; camera?: string };

type Rim = { bus: Bus; log: Logger; signal: AbortSignal };

/**
 * Owns one kind of condition for one source. Tell it the truth as often as you like: it publishes only
 * changes, in order, and keeps trying while NATS is away.
 */
export class ConditionReporter {
  readonly #about: ConditionSource;
  readonly #rim: Rim;
  #standing: Condition | undefined;
  #written: Promise<void> = Promise.resolve();
  readonly #unstored: Condition[] = [];
  #isFailing = false;

  /** Takes over what an earlier process left standing, so that a restart neither doubles nor strands an alarm. */
  static async open(about: ConditionSource, rim: Rim): Promise<ConditionReporter> {
    const last = await retry(() => lastCondition(rim.bus, about.site, about.kind, about.source), {
      signal: rim.signal,
    });
    return new ConditionReporter(about, rim, last && isStanding(last) ? last : undefined);
  }

  private constructor(about: ConditionSource, rim: Rim, standing: Condition | undefined) {
    this.#about = about;
    this.#rim = rim;
    this.#standing = standing;
  }

  get isStanding(): boolean {
    return this.#standing !== undefined;
  }

  /** Resolves once everything reported so far is in the stream, or the service has stopped trying. */
  get written(): Promise<void> {
    return this.#written;
  }

  raise(text: string, { isMuted = false } = {}): void {
    if (this.#standing?.isMuted === isMuted) return;
    // Someone who is still there when the maintenance window ends is a new, unmuted condition.
    this.clear();
    const { kind, source, camera = "" } = this.#about;
    this.#standing = {
      id: randomUUID(),
      kind,
      source,
      camera,
      text: hideSecretsInText(text),
      raisedAtMs: Date.now(),
      isMuted,
    };
    this.#rim.log.info(`Raised ${kind}: ${text}`);
    this.#write(this.#standing);
  }

  clear(): void {
    if (!this.#standing) return;
    this.#rim.log.info(`Cleared ${this.#about.kind}`);
    this.#write({ ...this.#standing, clearedAtMs: Math.max(Date.now(), this.#standing.raisedAtMs) });
    this.#standing = undefined;
  }

  #write(condition: Condition): void {
    const { bus, log, signal } = this.#rim;
    const { site } = this.#about;
    this.#unstored.push(condition);
    if (this.#isFailing) this.#announceUnstored();
    const onFailure = (error: unknown, earlierFailures: number): void => {
      if (earlierFailures === 1) log.warn(`Still trying to store ${condition.kind}: ${messageOf(error)}`);
      this.#isFailing = true;
      this.#announceUnstored();
    };
    this.#written = this.#written
      .then(async () => {
        await retry(() => appendCondition(bus, site, condition), { signal, longestMs: 1000, onFailure });
        this.#unstored.shift();
        this.#isFailing = false;
      })
      .catch(() => undefined);
  }

  /** An alarm must not wait for a disk. */
  #announceUnstored(): void {
    const conditions = this.#unstored.slice(-MOST_ANNOUNCED);
    this.#rim.bus.publish(unstoredConditions, { site: this.#about.site }, { conditions });
  }
}
