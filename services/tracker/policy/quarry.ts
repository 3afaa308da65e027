import type { Sighting, Target } from "#proto/detection";

/** The person who is being followed. Bearings are in picture widths to the right of the home view's middle. */
export type Quarry = {
  id: number;
  /** Where they were seen, or presumed to be, in the frame that was taken at `atMs` with its middle at `view`. */
  bearing: number;
  widthsPerSecond: number;
  atMs: number;
  view: number;
  seenMs: number;
  /** Frames since then. */
  misses: number;
};

/** Long enough to pass behind a rack or another person. */
const WAIT_FOR_RETURN = { ms: 2000, frames: 4 };
/** Someone who is not seen is presumed to walk on for this long, and then to stand. */
const COAST = { ms: 600, frames: 2 };
/** About one step: shorter follows the swing of the limbs, longer misses a stop. */
const SPEED_SMOOTHING_MS = 300;
/** How far from where they were expected someone is still the same person: at once, and for each second unseen. */
const REACH = { widths: 0.12, widthsPerSecond: 0.45 };
/** The detector's ids count for this much, but it may swap them when two people cross. */
const SAME_ID_WIDTHS = 0.1;
/** And the picture's height for this much, so that a body wins over a scrap that is a little nearer. */
const FULL_HEIGHT_WIDTHS = 0.6;
/** A scrap that is far from where they were expected is not them. */
const MAX_DOUBT_WIDTHS = 0.15;
const HALF_A_BODY_WIDTHS = 0.05;

type Placed = Target & { bearing: number; height: number };

/** Stays with one person for as long as they can be found, and only then takes the detector's main target. */
export function followQuarry(quarry: Quarry | undefined, sighting: Sighting): Quarry | undefined {
  const { monotonicMs: atMs, viewOffset: view } = sighting;
  const targets = sighting.targets.filter(({ isHidden }) => !isHidden).map((target) => place(target, view));

  if (quarry && atMs > quarry.atMs) {
    const presumed = coast(quarry, atMs, view);
    const found = findAgain(quarry, presumed, targets);
    if (found) return { ...movedTo(found.bearing, quarry, presumed), id: found.id, seenMs: atMs, misses: 0 };
    if (isWithin(WAIT_FOR_RETURN, presumed)) return intoBlindStrip(quarry, presumed) ?? presumed;
  }
  const main = targets.find(({ isConfirmed }) => isConfirmed);
  if (!main) return undefined;
  return { id: main.id, bearing: main.bearing, widthsPerSecond: main.velocityX, atMs, view, seenMs: atMs, misses: 0 };
}

function place(target: Target, view: number): Placed {
  const { x = 0.5, width = 0, height = 0 } = target.box ?? {};
  return { ...target, bearing: view + x + width / 2 - 0.5, height };
}

function isWithin({ ms, frames }: typeof COAST, { atMs, seenMs, misses }: Quarry): boolean {
  return atMs - seenMs < ms || misses <= frames;
}

function coast(quarry: Quarry, atMs: number, view: number): Quarry {
  const missed = { ...quarry, atMs, view, misses: quarry.misses + 1 };
  if (!isWithin(COAST, missed)) return { ...missed, widthsPerSecond: 0 };
  return { ...missed, bearing: quarry.bearing + (quarry.widthsPerSecond * Math.min(1000, atMs - quarry.atMs)) / 1000 };
}

function movedTo(bearing: number, before: Quarry, now: Quarry): Quarry {
  const elapsedMs = now.atMs - before.atMs;
  const measured = ((bearing - before.bearing) * 1000) / elapsedMs;
  const kept = Math.exp(-elapsedMs / SPEED_SMOOTHING_MS);
  return { ...now, bearing, widthsPerSecond: kept * before.widthsPerSecond + (1 - kept) * measured };
}

function reachOf({ atMs, seenMs }: Quarry): number {
  return REACH.widths + (REACH.widthsPerSecond * Math.min(atMs - seenMs, 1000)) / 1000;
}

/** They may have walked on, or stopped anywhere on the way. */
function findAgain(before: Quarry, presumed: Quarry, targets: Placed[]): Placed | undefined {
  const [from, to] = [Math.min(before.bearing, presumed.bearing), Math.max(before.bearing, presumed.bearing)];
  const missOf = ({ id, bearing }: Placed): number =>
    Math.max(0, from - bearing, bearing - to) - (id === presumed.id ? SAME_ID_WIDTHS : 0);
  const doubtOf = (target: Placed): number => missOf(target) - FULL_HEIGHT_WIDTHS * target.height;
  return targets
    .filter((target) => missOf(target) < reachOf(presumed) && doubtOf(target) < MAX_DOUBT_WIDTHS)
    .sort((a, b) => doubtOf(a) - doubtOf(b))[0];
}

/**
 * The detector cannot tell someone from a part of the room that it sees for the first time. So whoever vanishes just
 * as the view turns their way is in the strip that the turn has uncovered, if they can have reached it.
 */
function intoBlindStrip(before: Quarry, presumed: Quarry): Quarry | undefined {
  const turn = presumed.view - before.view;
  if (Math.abs(turn) < 2 * HALF_A_BODY_WIDTHS) return undefined;
  const bearing = before.view + Math.sign(turn) * (0.5 + HALF_A_BODY_WIDTHS);
  if ((presumed.bearing - bearing) * turn > 0) return presumed;
  const isInReach = Math.abs(bearing - before.bearing) < reachOf(presumed) - REACH.widths;
  return before.misses === 0 && isInReach ? movedTo(bearing, before, presumed) : undefined;
}
