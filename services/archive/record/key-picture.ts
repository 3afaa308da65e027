import type { Target } from "#proto/detection";
import type { Frame } from "#proto/frame";

const EDGE_MARGIN = 0.02;
// Each new key picture costs a thin link two seconds, so it must be clearly better, and not come too often.
const MIN_SCORE_RATIO = 1.25;
/** Added to the model's score, so that any view of a person beats every view of mere movement. */
const PERSON_SCORE = 1;
const MIN_PERSON_GAIN = 0.002;
const MIN_INTERVAL_MS = 2000;

export type KeyPictureCandidate = { frame: Frame; score: number };

type Emitted = { score: number; atMs: number };

/** Scores how well a frame shows a person: large, uncropped and confirmed. A frame with nobody in it scores zero. */
export function scoreOf({ isDamaged }: Frame, targets: Target[]): number {
  const scores = targets.map(({ box, isConfirmed }) => {
    if (!box) return 0;
    const area = box.width * box.height;
    const isCutOff = box.x < EDGE_MARGIN || box.x + box.width > 1 - EDGE_MARGIN || box.y < EDGE_MARGIN;
    // A box over most of the picture is a hand on the lens or a change of light.
    const size = area > 0.7 ? 0.05 : Math.sqrt(area);
    return size * (isConfirmed ? 1 : 0.4) * (isCutOff ? 0.5 : 1);
  });
  return Math.max(0, ...scores.filter(Number.isFinite)) * (isDamaged ? 0.1 : 1);
}

/** Best-shot selection: gives a key picture at once, and another whenever a clearly better frame has come. */
export class KeyPictureChooser {
  #best: KeyPictureCandidate | undefined;
  #lastEmitted: Emitted | undefined;
  #emittedBefore: Emitted | undefined;

  /** Of two that are as good, the later wins, unless it is damaged. */
  consider(frame: Frame, targets: Target[] = []): void {
    const score = scoreOf(frame, targets);
    const best = this.#best;
    const isNoWorse = !best || (score === best.score && (!frame.isDamaged || best.frame.isDamaged));
    if (isNoWorse || score > best.score) this.#best = { frame, score };
  }

  /** A frame in which the model saw a person, with a `score` from 0 to 1. */
  considerPerson(frame: Frame, score: number): void {
    const candidate = { frame, score: PERSON_SCORE + Math.min(Math.max(score || 0, 0), 1) };
    if (candidate.score > (this.#best?.score ?? 0)) this.#best = candidate;
  }

  /** The frame that was last emitted could not be encoded after all. */
  withdraw(frame: Frame): void {
    if (this.#best?.frame === frame) this.#best = undefined;
    this.#lastEmitted = this.#emittedBefore;
  }

  /**
   * Encodes the best candidate, if one is due. If `encode` throws, that candidate is dropped for the next one to come.
   */
  emitIfDue<T>(nowMs: number, isLastChance: boolean, encode: (candidate: KeyPictureCandidate) => T): T | undefined {
    const [best, lastEmitted] = [this.#best, this.#lastEmitted];
    if (!best) return undefined;
    const isTooSoon = lastEmitted && !isLastChance && nowMs - lastEmitted.atMs < MIN_INTERVAL_MS;
    const toBeat = (score: number): number =>
      best.score >= PERSON_SCORE ? score + MIN_PERSON_GAIN : score * MIN_SCORE_RATIO;
    if (isTooSoon || (lastEmitted && best.score <= toBeat(lastEmitted.score))) return undefined;
    try {
      const encoded = encode(best);
      this.#emittedBefore = lastEmitted;
      this.#lastEmitted = { score: best.score, atMs: nowMs };
      return encoded;
    } catch {
      this.#best = undefined;
      return undefined;
    }
  }
}
