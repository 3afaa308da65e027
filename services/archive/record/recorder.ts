import { record } from "#lib/contracts/subjects/archive";
import { UserError } from "#lib/platform/errors";
import type { CameraContext } from "#lib/site/camera";
import { isStanding } from "#lib/site/condition-stream";
import type { RecordRequest } from "#proto/archive";
import type { Condition } from "#proto/condition";
import { timeOf } from "./items.ts";
import { type Deps, RecordingSession } from "./recording-session.ts";

const RECORDED_KINDS = ["intrusion", "tamper", "video-loss"] as const;
const MAX_DEMAND_SECONDS = 3600;
/** A condition older than this when first heard of may have been recorded before a restart. */
const FRESH_MS = 2000;
const MAX_TEXT_LENGTH = 500;
/** More than a camera's reporters announce at once. */
const MAX_REMEMBERED = 500;

/** Starts and ends one camera's takes: one for each condition, one on demand, and one that is continuous. */
export class Recorder {
  readonly #studio: Deps;
  readonly #camera: CameraContext;
  readonly #running = new Set<Promise<void>>();
  /** The latest condition of each kind, and its take until it clears. */
  readonly #conditions = new Map<string, { id: string; take?: RecordingSession }>();
  /** Conditions that a later one has followed, oldest first. While the stream fails, they come again every second. */
  readonly #superseded: string[] = [];
  #onDemand: RecordingSession | undefined;
  #continuous: RecordingSession | undefined;

  constructor(studio: Deps, camera: CameraContext) {
    this.#studio = studio;
    this.#camera = camera;
    camera.onStop(async () => void (await Promise.all(this.#running)));
    camera.onStop(studio.bus.serve(record, camera.address, (request) => this.#recordOnDemand(request)));
    camera.onStop(camera.site.settings.onChange(() => this.#followSettings()));
    this.#followSettings();
  }

  /** Repeats do no harm. */
  hear(condition: Condition): void {
    const cause = RECORDED_KINDS.find((kind) => kind === condition.kind);
    if (!cause || this.#camera.signal.aborted || this.#superseded.includes(condition.id)) return;
    const postRollMs = this.#camera.settings().postRollSeconds * 1000;
    let known = this.#conditions.get(cause);
    if (known?.id !== condition.id) {
      // Its clearing was missed, as the bus was away.
      known?.take?.endIn(postRollMs);
      if (known && this.#superseded.push(known.id) > MAX_REMEMBERED) this.#superseded.shift();
      known = { id: condition.id };
      this.#conditions.set(cause, known);
      const isNews = Date.now() - condition.raisedAtMs < FRESH_MS;
      if (cause !== "video-loss" && (isNews || isStanding(condition))) known.take = this.#startFor(cause, condition);
      else this.#track(this.#recordAfterTheFact(cause, condition, postRollMs));
    }
    if (condition.clearedAtMs === undefined) return;
    known.take?.noteCleared(condition.clearedAtMs);
    known.take?.endIn(postRollMs);
    known.take = undefined;
  }

  /** Saves what capture still has of a video loss, or of an event that came and went while the archive was away. */
  async #recordAfterTheFact(
    cause: (typeof RECORDED_KINDS)[number],
    condition: Condition,
    postRollMs: number,
  ): Promise<void> {
    const { id, clearedAtMs } = condition;
    const leftMs = clearedAtMs === undefined ? 0 : clearedAtMs + postRollMs - Date.now();
    if (leftMs < -FRESH_MS) return;
    if (await this.#isRecorded(id)) return;
    this.#startFor(cause, condition).endIn(cause === "video-loss" ? 0 : Math.min(leftMs, postRollMs));
  }

  async #isRecorded(condition: string): Promise<boolean> {
    try {
      const query = { sites: [this.#camera.site.id], conditions: [condition], limit: 1 };
      return (await this.#studio.archive.indexer.index.search(query)).rows.length > 0;
    } catch {
      return false;
    }
  }

  #startFor(cause: (typeof RECORDED_KINDS)[number], { id, text, raisedAtMs, isMuted }: Condition): RecordingSession {
    const condition = { id, text: text.slice(0, MAX_TEXT_LENGTH), raisedAt: timeOf(raisedAtMs), isMuted };
    const lateMs = cause === "video-loss" ? 0 : Math.max(0, Date.now() - raisedAtMs);
    return this.#start({ cause, condition }, this.#camera.settings().preRollSeconds * 1000 + lateMs);
  }

  #recordOnDemand({ seconds, by }: RecordRequest): object {
    if (seconds > MAX_DEMAND_SECONDS)
      throw new UserError(`Ask for at most ${MAX_DEMAND_SECONDS} s at a time, or turn on the setting "continuous".`);
    if (this.#onDemand?.isOver) this.#onDemand = undefined;
    const about = { cause: "demand", askedBy: by.slice(0, MAX_TEXT_LENGTH) } as const;
    if (seconds > 0) this.#onDemand ??= this.#start(about, this.#camera.settings().preRollSeconds * 1000);
    this.#onDemand?.endIn(seconds * 1000);
    return {};
  }

  #followSettings(): void {
    if (this.#camera.settings().continuous) {
      this.#continuous ??= this.#start({ cause: "continuous" });
    } else {
      this.#continuous?.endIn(0);
      this.#continuous = undefined;
    }
  }

  #start(about: ConstructorParameters<typeof RecordingSession>[2], preRollMs?: number): RecordingSession {
    const take = new RecordingSession(this.#studio, this.#camera, about, preRollMs);
    this.#track(take.done);
    return take;
  }

  #track(work: Promise<void>): void {
    this.#running.add(work);
    void work.finally(() => this.#running.delete(work));
  }
}
