import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import type { Condition, InputDetails } from "#proto/condition";
import type { ConditionKind } from "../contracts/alarm-kinds.ts";
import { unstoredConditions } from "../contracts/subjects/site.ts";
import type { Verification } from "../contracts/verification.ts";
import type { Bus } from "../platform/bus/bus.ts";
import { messageOf } from "../platform/errors.ts";
import { retry } from "../platform/retry.ts";
import { hideSecretsInText } from "../platform/secrets.ts";
import { monotonicMs } from "../platform/time.ts";
import { appendCondition, clearEventOf, isStanding, lastCondition } from "./condition-stream.ts";
import { clockStamp } from "./site-time.ts";

const MAX_UNSTORED_PER_MESSAGE = 100;

export type ConditionSource = {
  site: string;
  kind: ConditionKind;
  source: string;
  camera?: string;
  input?: InputDetails;
};

export type RaiseOptions = { isMuted?: boolean; isRecordOnly?: boolean; verification?: Verification };

type Deps = { bus: Bus; log: Logger; signal: AbortSignal };

/**
 * Raises and clears one kind of condition for one source. This is the first place where a condition is deduplicated:
 * call it on every frame if you like, and it publishes only changes, in order. It retries while NATS is down. Updates
 * of the text are rate-limited, and the latest one always gets through.
 */
export class ConditionReporter {
  readonly #about: ConditionSource;
  readonly #deps: Deps;
  #standing: Condition | undefined;
  #written: Promise<void> = Promise.resolve();
  readonly #unstored: Condition[] = [];
  #isFailing = false;
  #limiter = new TextUpdateLimiter(monotonicMs());
  #deferred: { text: string; timer: NodeJS.Timeout } | undefined;

  /**
   * Resumes the condition that an earlier process left standing, so that a restart neither duplicates an alarm nor
   * leaves one that is never cleared.
   */
  static async open(about: ConditionSource, deps: Deps): Promise<ConditionReporter> {
    const last = await retry(() => lastCondition(deps.bus, about.site, about.kind, about.source), {
      signal: deps.signal,
    });
    return new ConditionReporter(about, deps, last && isStanding(last) ? last : undefined);
  }

  private constructor(about: ConditionSource, deps: Deps, standing: Condition | undefined) {
    this.#about = about;
    this.#deps = deps;
    this.#standing = standing;
  }

  get isStanding(): boolean {
    return this.#standing !== undefined;
  }

  get standing(): Readonly<Condition> | undefined {
    return this.#standing;
  }

  /** Resolves once everything reported so far is in the stream, or the service has stopped trying. */
  get written(): Promise<void> {
    return this.#written;
  }

  raise(text: string, { isRecordOnly = false, isMuted = isRecordOnly, verification }: RaiseOptions = {}): void {
    const standing = this.#standing;
    if (standing?.isMuted === isMuted && Boolean(standing.isRecordOnly) === isRecordOnly) {
      // A confirmed person is urgent, and comes once in a condition, so it is not rate-limited.
      if (verification === "person" && standing.verification !== "person") {
        this.#cancelDeferred();
        this.#revise({ ...standing, text: hideSecretsInText(text), verification });
      } else this.#update(text);
      return;
    }
    // Muting never changes within a condition, so someone who outstays a maintenance window is a new one.
    this.clear();
    const { kind, source, camera = "", input } = this.#about;
    this.#standing = {
      id: randomUUID(),
      kind,
      source,
      camera,
      input,
      text: hideSecretsInText(text),
      raisedAtMs: Date.now(),
      isMuted,
      isRecordOnly: isRecordOnly || undefined,
      verification,
      isCentreTime: this.#isPooled || undefined,
      stamp: clockStamp(),
    };
    this.#limiter = new TextUpdateLimiter(monotonicMs());
    this.#deps.log.info(`${isRecordOnly ? "Recording" : "Raised"} ${kind}: ${text}`);
    this.#write(this.#standing);
  }

  /** Raises the condition with this text or, given none, clears it. */
  report(text: string | undefined): void {
    if (text) this.raise(text);
    else this.clear();
  }

  clear(): void {
    if (!this.#standing) return;
    this.#deps.log.info(`Cleared ${this.#about.kind}`);
    this.#cancelDeferred();
    this.#write(clearEventOf(this.#standing, this.#isPooled));
    this.#standing = undefined;
  }

  get #isPooled(): boolean {
    return this.#deps.bus.domain !== undefined;
  }

  #update(wanted: string): void {
    if (wanted === this.#deferred?.text) return;
    this.#cancelDeferred();
    const standing = this.#standing;
    if (!standing || wanted === standing.text || this.#deps.signal.aborted) return;
    const text = hideSecretsInText(wanted);
    if (text === standing.text) return;
    const waitMs = this.#limiter.request(standing.text, text, monotonicMs());
    if (waitMs > 0) {
      const timer = setTimeout(() => {
        this.#deferred = undefined;
        this.#update(wanted);
      }, waitMs);
      this.#deferred = { text: wanted, timer: timer.unref() };
      return;
    }
    this.#revise({ ...standing, text });
  }

  #revise(changed: Condition): void {
    this.#standing = { ...changed, revision: (changed.revision ?? 0) + 1 };
    this.#deps.log.info(`Updated ${changed.kind}: ${changed.text}`);
    this.#write(this.#standing);
  }

  #cancelDeferred(): void {
    clearTimeout(this.#deferred?.timer);
    this.#deferred = undefined;
  }

  #write(condition: Condition): void {
    const { bus, log, signal } = this.#deps;
    const { site } = this.#about;
    this.#unstored.push(condition);
    if (this.#isFailing) this.#publishUnstored();
    const onFailure = (error: unknown, earlierFailures: number): void => {
      if (earlierFailures === 1) log.warn(`Still trying to store ${condition.kind}: ${messageOf(error)}`);
      this.#isFailing = true;
      this.#publishUnstored();
    };
    this.#written = this.#written
      .then(async () => {
        await retry(() => appendCondition(bus, site, condition), { signal, maxMs: 1000, onFailure });
        this.#unstored.shift();
        this.#isFailing = false;
      })
      .catch(() => undefined);
  }

  /** Sends the conditions straight to uplink, past the stream, since an alarm must not wait for a disk. */
  #publishUnstored(): void {
    const conditions = this.#unstored.slice(-MAX_UNSTORED_PER_MESSAGE);
    this.#deps.bus.publish(unstoredConditions, { site: this.#about.site }, { conditions });
  }
}

/** The first update waits this long after the raise. Each later one waits twice as long, up to its kind's limit. */
const FIRST_WAIT_MS = 2000;
const MAX_WAIT_MS = { wording: 60_000, figures: 600_000 };

const wordingOf = (text: string): string => text.replace(/\d+(\.\d+)?/g, "#");

/**
 * Rate-limits the updates of one standing condition's text, by exponential backoff. Changes of figures and changes of
 * wording back off separately, so that a figure which keeps changing does not delay the report of a new cause.
 */
export class TextUpdateLimiter {
  readonly #updates = { wording: 0, figures: 0 };
  #sentAtMs: number;

  constructor(raisedAtMs: number) {
    this.#sentAtMs = raisedAtMs;
  }

  /** Returns 0, and counts the update, if it may go now; else how long it must wait. */
  request(sent: string, wanted: string, nowMs: number): number {
    const change = wordingOf(sent) === wordingOf(wanted) ? "figures" : "wording";
    const dueMs = this.#sentAtMs + Math.min(MAX_WAIT_MS[change], FIRST_WAIT_MS * 2 ** this.#updates[change]);
    if (nowMs < dueMs) return dueMs - nowMs;
    this.#updates[change]++;
    this.#sentAtMs = nowMs;
    return 0;
  }
}
