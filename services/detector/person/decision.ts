// Decides from the model's detections whether one target is a person.
import type { Box } from "#lib/media/picture";
import type { Detection } from "./ssd.ts";

/** The least score, by the height of the model's box over its width: most people are upright, and most animals are not. */
const MIN_SCORES = [
  { fromRatio: 1.6, score: 0.36 },
  { fromRatio: 1.1, score: 0.4 },
  { fromRatio: 0, score: 0.47 },
];
/** A weak target has no motion to speak for it. */
const MIN_WEAK_SCORE = 0.45;
/** An animal that scores as a person scores nearly as high as an animal. People seldom do, and not look after look. */
const MIN_LEAD_OVER_ANIMAL = 0.25;

const MIN_IOU = 0.2;
/** One box lies within the other if this share of it does, and it is at least the second share of the other's area. */
const CONTAINED = { share: 0.7, area: 0.05 };

/** `aspect` is the picture's width over its height. */
export function personAt(
  target: { box: Box; isWeak: boolean },
  people: readonly Detection[],
  aspect: number,
): Detection | undefined {
  const [best] = people.filter(({ box }) => isSameObject(box, target.box)).sort((a, b) => b.score - a.score);
  if (!best || best.score - best.animalScore < MIN_LEAD_OVER_ANIMAL) return undefined;
  const ratio = best.box.height / (best.box.width * aspect);
  const { score = 1 } = MIN_SCORES.find(({ fromRatio }) => ratio >= fromRatio) ?? {};
  return best.score >= Math.max(score, target.isWeak ? MIN_WEAK_SCORE : 0) ? best : undefined;
}

/**
 * Whether a person that the model sees is what moved, rather than a poster or a passer-by in an ignored zone beside it.
 * The target may also be one limb of the person, or the person together with a shadow or a door.
 */
function isSameObject(person: Box, target: Box): boolean {
  const across = Math.min(person.x + person.width, target.x + target.width) - Math.max(person.x, target.x);
  const down = Math.min(person.y + person.height, target.y + target.height) - Math.max(person.y, target.y);
  const shared = Math.max(0, across) * Math.max(0, down);
  const areas = [person.width * person.height, target.width * target.height];
  const [smaller, larger] = [Math.min(...areas), Math.max(...areas)];
  const isContained = shared >= CONTAINED.share * smaller && smaller >= CONTAINED.area * larger;
  return isContained || shared >= MIN_IOU * (smaller + larger - shared);
}
