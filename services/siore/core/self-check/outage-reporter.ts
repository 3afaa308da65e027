import { rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Logger } from "pino";
import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import { messageOf } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { Change } from "../alarms/alarm.ts";
import { type Fault, type Outage, type OutageKind, outageChangeOf, outageKinds } from "./outage.ts";

/** A plain trap may be lost, and Alertmanager forgets what is not repeated. */
const REPEAT_EVERY_MS = 60_000;

type Deps = {
  folder: string;
  policy: AlarmPolicy;
  /** Resolves once every destination has the notice, or it is given up. */
  announce: (notice: Change) => Promise<void>;
  log: Logger;
  signal: AbortSignal;
};

/**
 * Tells the NOC that an outage has begun, and that it has ended. An empty marker file, which even a full disk
 * usually takes, lets the next process end an outage that this one began.
 */
export class OutageReporter {
  readonly #deps: Deps;
  #outage: Outage | undefined;
  #announcedAtMs = Number.NEGATIVE_INFINITY;
  #announcing = Promise.resolve();

  constructor(deps: Deps) {
    this.#deps = deps;
    for (const kind of outageKinds) {
      const sinceMs = this.#onMarker(kind, (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs);
      const summary = kind === "storage" ? "The disk was full." : "The centre's database or NATS server failed.";
      if (sinceMs !== undefined) this.#outage = { kind, summary, detail: "", sinceMs: Math.round(sinceMs) };
    }
  }

  /** Call for as long as the fault lasts. */
  raise(fault: Fault): Promise<void> {
    const { policy, announce, log } = this.#deps;
    const isNew = !this.#outage;
    // The kind is part of the alarm's identity, so it stays.
    const { kind, sinceMs } = this.#outage ?? { kind: fault.kind, sinceMs: Date.now() };
    this.#outage = { ...fault, kind, sinceMs };
    if (!isNew && monotonicMs() - this.#announcedAtMs < REPEAT_EVERY_MS) return this.#announcing;
    this.#announcedAtMs = monotonicMs();
    const notice = outageChangeOf(this.#outage, policy);
    log.error(notice.alarm.text);
    this.#announcing = announce(notice);
    this.#onMarker(kind, (file) => {
      writeFileSync(file, "");
      utimesSync(file, sinceMs / 1000, sinceMs / 1000);
    });
    return this.#announcing;
  }

  /** Returns the outage that this ended, if there was one. */
  clear(endedAtMs: number): Outage | undefined {
    const { policy, announce, log, signal } = this.#deps;
    const outage = this.#outage;
    if (!outage) return undefined;
    this.#outage = undefined;
    const notice = outageChangeOf(outage, policy, Math.max(endedAtMs, outage.sinceMs));
    log.info(notice.alarm.text);
    void Promise.race([announce(notice), pause(REPEAT_EVERY_MS, signal)]).then(() => {
      if (signal.aborted || this.#outage?.kind === outage.kind) return;
      this.#onMarker(outage.kind, (file) => rmSync(file, { force: true }));
    });
    return outage;
  }

  #onMarker<Result>(kind: OutageKind, use: (file: string) => Result): Result | undefined {
    try {
      return use(join(this.#deps.folder, `siore.outage-${kind}`));
    } catch (error) {
      this.#deps.log.warn(`Cannot keep a note of the outage for the next start: ${messageOf(error)}`);
      return undefined;
    }
  }
}
