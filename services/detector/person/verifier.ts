// The policy of person verification: when to ask the model, about what, and what its answers mean for the alarm. It does
// no I/O and reads no clock, so the service and `vigia detect` behave alike.
import type { AlarmTrigger, Verification } from "#lib/contracts/verification";
import type { Box, Size } from "#lib/media/picture";
import type { Crop } from "#proto/crop";
import type { Analysis, DetectedTarget, Detector } from "../detector.ts";
import { personAt } from "./decision.ts";
import type { Detection } from "./ssd.ts";
import { WeakLookLimiter } from "./weak-look-limiter.ts";

/** One question to the model. */
export type Look = { targetId: number; box: Box; isWeak: boolean; askedAtMs: number };

/** The frame that the model was shown. */
export type SeenFrame = Pick<Crop, "monotonicMs" | "pictureWidth" | "pictureHeight">;

export type PersonView = Pick<Detection, "box" | "score"> & { monotonicMs: number };

/** Why a camera that should alarm only on people has alarmed on motion. */
export type Fallback = "failing" | "behind" | "too-dark" | "too-small";

export const FALLBACK_TEXTS: Record<Fallback, string> = {
  failing: "the person model is missing or failing",
  behind: "the person model is behind",
  "too-dark": "the picture is too dark for the person model",
  "too-small": "the picture is too small for the person model",
};

export type Intrusion = { verification: Verification; isRecordOnly: boolean; fallback: Fallback | undefined };

/** The first looks at a movement come faster, as someone who is just entering is half hidden. */
const INTERVAL_MS = { first: 400, usual: 1000, confirmed: 2000 };
const FIRST_LOOKS = 5;
/** This allows for the model's start on a small board. It is less than the time for which motion holds an intrusion. */
const BEHIND_MS = 6000;
const MAX_PENDING_LOOKS = 8;

/** Below these the model misses too many people for its silence to withhold an alarm. */
export const MIN_PICTURE_SIDE = 160;
const MEAN_GREY = { dark: 30, litAgain: 36 };

export const isTooSmall = ({ width, height }: Size): boolean => Math.min(width, height) < MIN_PICTURE_SIDE;

/** What is known of the movement that is going on. */
type Episode = {
  looks: number;
  /** When each target was last looked at. */
  lookedAtMs: Map<number, number>;
  isPerson: boolean;
  /** An earlier process raised its alarm. */
  isResumed: boolean;
  bestView?: PersonView;
  fallback?: Fallback | undefined;
};

const newEpisode = (): Episode => ({ looks: 0, lookedAtMs: new Map(), isPerson: false, isResumed: false });

/** Person verification for one camera. */
export class PersonVerifier {
  readonly #detector: Pick<Detector, "confirmPerson">;
  readonly #limiter = new WeakLookLimiter();
  /** Oldest first. */
  readonly #pending = new Set<Look>();
  #episode: Episode | undefined;
  #isDark = false;
  #isSmall = false;
  #hasFailed = false;
  #askedAtMs = Number.NEGATIVE_INFINITY;

  constructor(detector: Pick<Detector, "confirmPerson">) {
    this.#detector = detector;
  }

  get bestView(): PersonView | undefined {
    return this.#episode?.bestView;
  }

  /** Call it before the first picture if an earlier process left an alarm raised, which must not be taken back. */
  resume(isPerson: boolean): void {
    this.#episode = { ...newEpisode(), isPerson, isResumed: true };
  }

  /** Forgets the present movement, as when the camera is disarmed. */
  end(): void {
    this.#episode = undefined;
  }

  /** Takes each picture's analysis, and returns the question to ask about it, if one is due. */
  observe(analysis: Analysis, nowMs: number): Look | undefined {
    const episode = analysis.isIntrusion ? (this.#episode ?? newEpisode()) : undefined;
    this.#episode = episode;
    const moving = analysis.targets.filter(({ isConfirmed, isHidden }) => isConfirmed && !isHidden);
    this.#isDark = analysis.meanGrey < MEAN_GREY[this.#isDark ? "litAgain" : "dark"];
    if (episode && moving.length > 0 && this.#isDark) episode.fallback ??= "too-dark";
    if (nowMs - this.#askedAtMs < intervalOf(episode) || this.#pending.size >= MAX_PENDING_LOOKS) return undefined;

    // While something else moves, every third look is offered to the weak targets: a person may be beyond the cat.
    const isWeakTurn = !episode || moving.length === 0 || (!episode.isPerson && episode.looks % 3 === 2);
    const weak = isWeakTurn && this.#pending.size < 2 ? this.#limiter.take(analysis.weakTargets, nowMs) : undefined;
    const target = weak ?? (episode && longestUnseen(moving, episode.lookedAtMs));
    if (!target) return undefined;
    if (episode) {
      episode.looks++;
      episode.lookedAtMs = new Map(
        moving.map(({ id }) => [id, id === target.id ? nowMs : (episode.lookedAtMs.get(id) ?? 0)]),
      );
    }
    const look = { targetId: target.id, box: target.box, isWeak: weak !== undefined, askedAtMs: nowMs };
    this.#askedAtMs = nowMs;
    this.#pending.add(look);
    return look;
  }

  /** If the target is among the `people` that the model saw, an intrusion stands from now. */
  answer(look: Look, people: Detection[], { monotonicMs, pictureWidth, pictureHeight }: SeenFrame): void {
    this.#pending.delete(look);
    this.#hasFailed = false;
    this.#isSmall = isTooSmall({ width: pictureWidth, height: pictureHeight });
    if (this.#episode && this.#isSmall) this.#episode.fallback ??= "too-small";
    const person = personAt(look, people, pictureWidth / pictureHeight);
    if (!person) return;
    this.#detector.confirmPerson(look.targetId);
    this.#episode ??= newEpisode();
    this.#episode.isPerson = true;
    this.#limiter.reset();
    const { box, score } = person;
    if (score > (this.#episode.bestView?.score ?? 0)) this.#episode.bestView = { box, score, monotonicMs };
  }

  /** There will be no answer: the model is missing or broken, or capture gave no crop. */
  fail(look: Look): void {
    this.#pending.delete(look);
    this.#hasFailed = true;
    if (this.#episode) this.#episode.fallback ??= "failing";
  }

  /** Why movement would alarm by itself, as far as the last picture and the last look tell. */
  get expectedFallback(): Fallback | undefined {
    if (this.#hasFailed) return "failing";
    if (this.#isSmall) return "too-small";
    return this.#isDark ? "too-dark" : undefined;
  }

  /** The intrusion that stands, if any. An alarm that a fall-back has raised stands until the movement ends. */
  intrusion(alarmOn: AlarmTrigger, nowMs: number): Intrusion | undefined {
    const episode = this.#episode;
    if (!episode) return undefined;
    if (episode.isPerson) return { verification: "person", isRecordOnly: false, fallback: undefined };
    const [oldest] = this.#pending;
    if (oldest && nowMs - oldest.askedAtMs > BEHIND_MS) episode.fallback ??= "behind";
    // A broken model is reported on any camera, since rules that select on `person` depend on it.
    const fallback = alarmOn === "person" || episode.fallback === "failing" ? episode.fallback : undefined;
    const isRecordOnly = alarmOn === "person" && !fallback && !episode.isResumed;
    return { verification: "unconfirmed", isRecordOnly, fallback };
  }
}

function intervalOf(episode: Episode | undefined): number {
  if (!episode || episode.looks < FIRST_LOOKS) return INTERVAL_MS.first;
  return episode.isPerson ? INTERVAL_MS.confirmed : INTERVAL_MS.usual;
}

/** Targets take turns. Among those that have had none, the main one goes first. */
function longestUnseen(targets: DetectedTarget[], lookedAtMs: Map<number, number>): DetectedTarget | undefined {
  return targets.toSorted((a, b) => (lookedAtMs.get(a.id) ?? 0) - (lookedAtMs.get(b.id) ?? 0))[0];
}
