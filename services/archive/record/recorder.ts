import { record } from "#lib/contracts/subjects/archive";
import { type Cause, CONDITION_ID } from "#lib/evidence/journal";
import { UserError } from "#lib/platform/errors";
import type { CameraContext } from "#lib/site/camera";
import { isStanding, sourceKeyOf } from "#lib/site/condition-stream";
import type { RecordRequest } from "#proto/archive";
import type { Condition } from "#proto/condition";
import { timeOf } from "./items.ts";
import { type RecordingDeps, RecordingSession, type SessionOptions } from "./recording-session.ts";

const RECORDED_KINDS = ["intrusion", "tamper", "video-loss"] as const;
const MAX_MANUAL_SECONDS = 3600;
/** A condition that is older than this when it first arrives may have been recorded before a restart. */
const RECENT_MS = 2000;
const MAX_TEXT_LENGTH = 500;
/** A flood of posted alarms must not multiply what the disk has to write. */
const MAX_SESSIONS = 8;
/** This is more conditions than a camera's reporters announce at once. */
const MAX_SUPERSEDED = 500;

/** Starts and ends one camera's recording sessions: one for each condition, one manual, and one continuous. */
export class Recorder {
  readonly #deps: RecordingDeps;
  readonly #camera: CameraContext;
  readonly #running = new Set<Promise<void>>();
  readonly #events = new Set<RecordingSession>();
  /** The latest condition of each kind and source, and its session until it clears. */
  readonly #conditions = new Map<string, { id: string; session?: RecordingSession }>();
  /** The ids of superseded conditions, oldest first. While the stream fails, they are announced again every second. */
  readonly #superseded: string[] = [];
  #manual: RecordingSession | undefined;
  #continuous: RecordingSession | undefined;

  constructor(deps: RecordingDeps, camera: CameraContext) {
    this.#deps = deps;
    this.#camera = camera;
    camera.onStop(async () => void (await Promise.all(this.#running)));
    camera.onStop(deps.bus.serve(record, camera.address, (request) => this.#recordOnRequest(request)));
    camera.onStop(camera.site.settings.onChange(() => this.#applySettings()));
    this.#applySettings();
  }

  /** This is idempotent, because conditions are delivered at least once. */
  handleCondition(condition: Condition): void {
    const cause = RECORDED_KINDS.find((kind) => kind === condition.kind) ?? (condition.input && "input");
    if (!cause || this.#camera.signal.aborted || this.#superseded.includes(condition.id)) return;
    const postRollMs = this.#camera.settings().postRollSeconds * 1000;
    let latest = this.#conditions.get(sourceKeyOf(condition));
    if (latest?.id !== condition.id) {
      // A session that is still running here missed its condition's clear while the bus was down.
      latest?.session?.endIn(postRollMs);
      if (latest && this.#superseded.push(latest.id) > MAX_SUPERSEDED) this.#superseded.shift();
      latest = { id: condition.id };
      this.#conditions.set(sourceKeyOf(condition), latest);
      const isRecent = Date.now() - condition.raisedAtMs < RECENT_MS;
      if (cause !== "video-loss" && (isRecent || isStanding(condition)))
        latest.session = this.#startFor(cause, condition);
      else this.#track(this.#recordAfterTheFact(cause, condition, postRollMs));
    }
    if (condition.clearedAtMs === undefined) return;
    latest.session?.noteCleared(condition.clearedAtMs);
    latest.session?.endIn(postRollMs);
    latest.session = undefined;
  }

  /** Saves what capture still has of a video loss, or of an event that began and ended while the archive was down. */
  async #recordAfterTheFact(cause: Cause, condition: Condition, postRollMs: number): Promise<void> {
    const { id, clearedAtMs } = condition;
    const leftMs = clearedAtMs === undefined ? 0 : clearedAtMs + postRollMs - Date.now();
    if (leftMs < -RECENT_MS) return;
    if (await this.#isRecorded(id)) return;
    this.#startFor(cause, condition).endIn(cause === "video-loss" ? 0 : Math.min(leftMs, postRollMs));
  }

  async #isRecorded(condition: string): Promise<boolean> {
    try {
      const query = { sites: [this.#camera.site.id], camera: this.#camera.id, conditions: [condition], limit: 1 };
      return (await this.#deps.archive.indexer.index.search(query)).rows.length > 0;
    } catch {
      return false;
    }
  }

  #startFor(cause: Cause, { id, text, raisedAtMs, isMuted, isRecordOnly }: Condition): RecordingSession {
    const condition = {
      id,
      text: text.slice(0, MAX_TEXT_LENGTH),
      raisedAt: timeOf(raisedAtMs),
      isMuted,
      isRecordOnly: isRecordOnly || undefined,
    };
    const lateMs = cause === "video-loss" ? 0 : Math.max(0, Date.now() - raisedAtMs);
    return this.#start({ cause, condition }, { preRollMs: this.#camera.settings().preRollSeconds * 1000 + lateMs });
  }

  #recordOnRequest({ seconds, by, condition }: RecordRequest): object {
    if (seconds > MAX_MANUAL_SECONDS)
      throw new UserError(`Ask for at most ${MAX_MANUAL_SECONDS} s at a time, or turn on the setting "continuous".`);
    if (condition) return this.#recordExternal(condition, seconds);
    if (this.#manual?.isOver) this.#manual = undefined;
    const trigger = { cause: "demand", askedBy: by.slice(0, MAX_TEXT_LENGTH) } as const;
    if (seconds > 0)
      this.#manual ??= this.#start(trigger, { preRollMs: this.#camera.settings().preRollSeconds * 1000 });
    this.#manual?.endIn(seconds * 1000);
    return {};
  }

  /** An alarm that was posted to the centre. Its clear never reaches the site, so it is recorded for a fixed time. */
  #recordExternal(condition: Condition, seconds: number): object {
    if (!CONDITION_ID.test(condition.id)) throw new UserError("That is no condition's id.");
    if (this.#superseded.includes(condition.id)) return {};
    if (this.#events.size >= MAX_SESSIONS)
      throw new UserError("This camera has too many recordings under way.", "too-many");
    if (this.#superseded.push(condition.id) > MAX_SUPERSEDED) this.#superseded.shift();
    this.#startFor("external", condition).endIn(seconds * 1000);
    return {};
  }

  #applySettings(): void {
    if (this.#camera.settings().continuous) {
      this.#continuous ??= this.#start(
        { cause: "continuous" },
        { coveredBy: () => [...this.#events].find(({ cover }) => cover)?.cover },
      );
    } else {
      this.#continuous?.endIn(0);
      this.#continuous = undefined;
    }
  }

  #start(trigger: ConstructorParameters<typeof RecordingSession>[2], options: SessionOptions): RecordingSession {
    const session = new RecordingSession(this.#deps, this.#camera, trigger, options);
    if (trigger.cause !== "continuous") this.#events.add(session);
    this.#track(session.done.finally(() => this.#events.delete(session)));
    return session;
  }

  #track(work: Promise<void>): void {
    this.#running.add(work);
    void work.finally(() => this.#running.delete(work));
  }
}
