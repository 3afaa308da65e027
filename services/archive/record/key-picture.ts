import type { Target } from "#proto/detection";
import type { Frame } from "#proto/frame";

const EDGE = 0.02;
// Each new key picture costs a thin link two seconds, so it must be clearly better, and not come too often.
const WORTH_REPLACING = 1.25;
const MIN_INTERVAL_MS = 2000;

export type Candidate = { frame: Frame; score: number };

/** How well a frame shows a person: large, whole, and known to be one. Zero with nobody in it. */
export function scoreOf({ isDamaged }: Frame, targets: Target[]): number {
  const scores = targets.map(({ box, isConfirmed }) => {
    if (!box) return 0;
    const area = box.width * box.height;
    const isCutOff = box.x < EDGE || box.x + box.width > 1 - EDGE || box.y < EDGE;
    // A box over most of the picture is a hand on the lens or a change of light.
    const size = area > 0.7 ? 0.05 : Math.sqrt(area);
    return size * (isConfirmed ? 1 : 0.4) * (isCutOff ? 0.5 : 1);
  });
  return Math.max(0, ...scores.filter(Number.isFinite)) * (isDamaged ? 0.1 : 1);
}

/** Gives a key picture at once, and another whenever a clearly better one has come. */
export class KeyPictureChooser {
  #best: Candidate | undefined;
  #given: { score: number; atMs: number } | undefined;

  /** Of two that are as good, the later wins, unless it is damaged. */
  consider(frame: Frame, targets: Target[] = []): void {
    const score = scoreOf(frame, targets);
    const best = this.#best;
    const isNoWorse = !best || (score === best.score && (!frame.isDamaged || best.frame.isDamaged));
    if (isNoWorse || score > best.score) this.#best = { frame, score };
  }

  /** `encode` may throw for a frame that does not decode, which makes way for the next best to come. */
  take<T>(nowMs: number, isLastChance: boolean, encode: (candidate: Candidate) => T): T | undefined {
    const [best, given] = [this.#best, this.#given];
    if (!best) return undefined;
    const isTooSoon = given && !isLastChance && nowMs - given.atMs < MIN_INTERVAL_MS;
    if (isTooSoon || (given && best.score <= given.score * WORTH_REPLACING)) return undefined;
    try {
      const encoded = encode(best);
      this.#given = { score: best.score, atMs: nowMs };
      return encoded;
    } catch {
      this.#best = undefined;
      return undefined;
    }
  }
}
