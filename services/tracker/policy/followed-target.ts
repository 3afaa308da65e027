// Single-target tracking in room coordinates: constant-velocity prediction, gating and nearest-neighbour association.
import type { Sighting, Target } from "#proto/detection";

/** The person who is being followed. Bearings are in picture widths to the right of the home view's middle. */
export type FollowedTarget = {
  id: number;
  /** Where they were seen, or presumed to be, in the frame that was taken at `atMs` with its middle at `view`. */
  bearing: number;
  widthsPerSecond: number;
  atMs: number;
  view: number;
  seenMs: number;
  /** The number of frames since they were last seen. */
  misses: number;
};

/** Long enough to pass behind a rack or another person. */
const MAX_OCCLUSION = { ms: 2000, frames: 4 };
/** A target that is not seen coasts at its last velocity for this long, and is then predicted to stand. */
const COAST = { ms: 600, frames: 2 };
/** About one step: shorter follows the swing of the limbs, longer misses a stop. */
const SPEED_SMOOTHING_MS = 300;
/** The association gate: how far from the prediction a target is still the same person, and its growth per second. */
const GATE = { widths: 0.12, widthsPerSecond: 0.45 };
/** The detector's ids count for this much, but it may swap them when two people cross. */
const SAME_ID_BONUS_WIDTHS = 0.1;
/** A target of full height counts for this much, so that a body wins over a fragment that is a little nearer. */
const HEIGHT_BONUS_WIDTHS = 0.6;
/** This rejects a small fragment that is far from the prediction. */
const MAX_COST_WIDTHS = 0.15;
const HALF_A_BODY_WIDTHS = 0.05;

type LocatedTarget = Target & { bearing: number; height: number };

/** Stays with one person for as long as they can be found, and only then takes the detector's main target. */
export function followTarget(followed: FollowedTarget | undefined, sighting: Sighting): FollowedTarget | undefined {
  const { monotonicMs: atMs, viewOffset: view } = sighting;
  const targets = sighting.targets.filter(({ isHidden }) => !isHidden).map((target) => locate(target, view));

  if (followed && atMs > followed.atMs) {
    const predicted = coast(followed, atMs, view);
    const found = associate(followed, predicted, targets);
    if (found) return { ...movedTo(found.bearing, followed, predicted), id: found.id, seenMs: atMs, misses: 0 };
    if (isWithin(MAX_OCCLUSION, predicted)) return intoUncoveredStrip(followed, predicted) ?? predicted;
  }
  const main = targets.find(({ isConfirmed }) => isConfirmed);
  if (!main) return undefined;
  return { id: main.id, bearing: main.bearing, widthsPerSecond: main.velocityX, atMs, view, seenMs: atMs, misses: 0 };
}

function locate(target: Target, view: number): LocatedTarget {
  const { x = 0.5, width = 0, height = 0 } = target.box ?? {};
  return { ...target, bearing: view + x + width / 2 - 0.5, height };
}

function isWithin({ ms, frames }: typeof COAST, { atMs, seenMs, misses }: FollowedTarget): boolean {
  return atMs - seenMs < ms || misses <= frames;
}

function coast(followed: FollowedTarget, atMs: number, view: number): FollowedTarget {
  const missed = { ...followed, atMs, view, misses: followed.misses + 1 };
  if (!isWithin(COAST, missed)) return { ...missed, widthsPerSecond: 0 };
  return {
    ...missed,
    bearing: followed.bearing + (followed.widthsPerSecond * Math.min(1000, atMs - followed.atMs)) / 1000,
  };
}

function movedTo(bearing: number, before: FollowedTarget, now: FollowedTarget): FollowedTarget {
  const elapsedMs = now.atMs - before.atMs;
  const measured = ((bearing - before.bearing) * 1000) / elapsedMs;
  const kept = Math.exp(-elapsedMs / SPEED_SMOOTHING_MS);
  return { ...now, bearing, widthsPerSecond: kept * before.widthsPerSecond + (1 - kept) * measured };
}

function gateOf({ atMs, seenMs }: FollowedTarget): number {
  return GATE.widths + (GATE.widthsPerSecond * Math.min(atMs - seenMs, 1000)) / 1000;
}

/** They may have walked on, or stopped anywhere on the way. */
function associate(
  before: FollowedTarget,
  predicted: FollowedTarget,
  targets: LocatedTarget[],
): LocatedTarget | undefined {
  const [from, to] = [Math.min(before.bearing, predicted.bearing), Math.max(before.bearing, predicted.bearing)];
  const distanceOf = ({ id, bearing }: LocatedTarget): number =>
    Math.max(0, from - bearing, bearing - to) - (id === predicted.id ? SAME_ID_BONUS_WIDTHS : 0);
  const costOf = (target: LocatedTarget): number => distanceOf(target) - HEIGHT_BONUS_WIDTHS * target.height;
  return targets
    .filter((target) => distanceOf(target) < gateOf(predicted) && costOf(target) < MAX_COST_WIDTHS)
    .sort((a, b) => costOf(a) - costOf(b))[0];
}

/**
 * The detector cannot tell someone from a part of the room that it sees for the first time. So whoever vanishes just
 * as the view turns their way is in the strip that the turn has uncovered, if they can have reached it.
 */
function intoUncoveredStrip(before: FollowedTarget, predicted: FollowedTarget): FollowedTarget | undefined {
  const turn = predicted.view - before.view;
  if (Math.abs(turn) < 2 * HALF_A_BODY_WIDTHS) return undefined;
  const bearing = before.view + Math.sign(turn) * (0.5 + HALF_A_BODY_WIDTHS);
  if ((predicted.bearing - bearing) * turn > 0) return predicted;
  const isInGate = Math.abs(bearing - before.bearing) < gateOf(predicted) - GATE.widths;
  return before.misses === 0 && isInGate ? movedTo(bearing, before, predicted) : undefined;
}
