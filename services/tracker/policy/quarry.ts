import type { Sighting, Target } from "#proto/detection";

/** The person who is being followed. Bearings are in picture widths to the right of the home view's middle. */
export type Quarry = { id: number; bearing: number; widthsPerSecond: number; seenMs: number };

/** Long enough to pass behind a rack or another person. */
const WAIT_FOR_RETURN_MS = 2000;
/** About one step: shorter follows the swing of the limbs, longer misses a stop. */
const SPEED_SMOOTHING_MS = 300;
/** How far from where they were expected someone is still the same person: at once, and for each second unseen. */
const REACH = { widths: 0.12, widthsPerSecond: 0.45 };
/** The detector's ids count for this much, but it may swap them when two people cross. */
const SAME_ID_WIDTHS = 0.1;

/** Stays with one person for as long as they can be found, and only then takes the detector's main target. */
export function followQuarry(quarry: Quarry | undefined, sighting: Sighting): Quarry | undefined {
  const { targets, monotonicMs: seenMs, viewOffset } = sighting;
  const bearingOf = ({ box }: Target): number => viewOffset + (box ? box.x + box.width / 2 - 0.5 : 0);

  if (quarry && seenMs > quarry.seenMs) {
    const elapsedMs = seenMs - quarry.seenMs;
    const expected = quarry.bearing + (quarry.widthsPerSecond * Math.min(elapsedMs, 1000)) / 1000;
    const missOf = (target: Target): number =>
      Math.abs(bearingOf(target) - expected) - (target.id === quarry.id ? SAME_ID_WIDTHS : 0);
    const reach = REACH.widths + (REACH.widthsPerSecond * Math.min(elapsedMs, 1000)) / 1000;
    const [found] = targets
      .filter((target) => (target.isConfirmed || target.id === quarry.id) && missOf(target) < reach)
      .sort((a, b) => missOf(a) - missOf(b));
    if (found) {
      const bearing = bearingOf(found);
      const measured = ((bearing - quarry.bearing) * 1000) / elapsedMs;
      const kept = Math.exp(-elapsedMs / SPEED_SMOOTHING_MS);
      return { id: found.id, bearing, widthsPerSecond: kept * quarry.widthsPerSecond + (1 - kept) * measured, seenMs };
    }
    if (elapsedMs < WAIT_FOR_RETURN_MS) return quarry;
  }

  const main = targets.find(({ isConfirmed }) => isConfirmed);
  return main && { id: main.id, bearing: bearingOf(main), widthsPerSecond: main.velocityX, seenMs };
}
