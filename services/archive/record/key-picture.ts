import type { Target } from "#proto/detection";
import type { Frame } from "#proto/frame";

const EDGE_MARGIN = 0.02;
// Each new key picture costs a thin link two seconds, so it must be clearly better, and not come too often.
const MIN_SCORE_RATIO = 1.25;
const MIN_INTERVAL_MS = 2000;

export type KeyPictureCandidate = { frame: Frame; score: number };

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
  #lastEmitted: { score: number; atMs: number } | undefined;

  /** Of two that are as good, the later wins, unless it is damaged. */
  consider(frame: Frame, targets: Target[] = []): void {
    const score = scoreOf(frame, targets);
    const best = this.#best;
    const isNoWorse = !best || (score === best.score && (!frame.isDamaged || best.frame.isDamaged));
    if (isNoWorse || score > best.score) this.#best = { frame, score };
  }

  /**
   * Encodes the best candidate, if one is due. If `encode` throws, that candidate is dropped for the next one to come.
   */
  emitIfDue<T>(nowMs: number, isLastChance: boolean, encode: (candidate: KeyPictureCandidate) => T): T | undefined {
    const [best, lastEmitted] = [this.#best, this.#lastEmitted];
    if (!best) return undefined;
    const isTooSoon = lastEmitted && !isLastChance && nowMs - lastEmitted.atMs < MIN_INTERVAL_MS;
    if (isTooSoon || (lastEmitted && best.score <= lastEmitted.score * MIN_SCORE_RATIO)) return undefined;
    try {
      const encoded = encode(best);
      this.#lastEmitted = { score: best.score, atMs: nowMs };
      return encoded;
    } catch {
      this.#best = undefined;
      return undefined;
    }
  }
}
