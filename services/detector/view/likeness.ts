// How much of a remembered view is still to be seen, from the kernel's sums over each block of the picture.

import { BLOCK_FLOATS } from "../cells/kernel.ts";

export type Tampering = "covered" | "blurred" | "turned";

export type Likeness = {
  /** Of the blocks that had detail, the share that has lost it. */
  lostShare: number;
  /** What most likely took it. */
  cause: Tampering;
  /** How many blocks have detail now, and how many had. */
  detailedBlocks: number;
  knownBlocks: number;
};

const BLOCKS = 60;
const BLOCKS_ACROSS = 10;
const [SEEN_GREY, KNOWN_GREY, SEEN_ENERGY, KNOWN_ENERGY, SHARED] = [0, 1, 2, 3, 4];
/** The least energy, in grey levels squared, of steps between cells that count as detail. */
const DETAIL = 12;
const MAX_NOISE = 60;

const scratch = new Float32Array(BLOCKS);

export function judgeLikeness(sums: Float32Array): Likeness {
  const read = (block: number, field: number): number => sums[block * BLOCK_FLOATS + field] ?? 0;
  const lightAt = (block: number): number => Math.min(1, (read(block, SEEN_GREY) + 1) / (read(block, KNOWN_GREY) + 1));
  // The plainest blocks hold little but noise.
  const seenNoise = Math.min(
    MAX_NOISE,
    rankedAt(0.1, (block) => read(block, SEEN_ENERGY)),
  );
  const knownNoise = Math.min(
    MAX_NOISE,
    rankedAt(0.1, (block) => read(block, KNOWN_ENERGY)),
  );
  const roomLight = rankedAt(0.8, lightAt);
  const coarseKept = coarseContrastKept(sums);
  let [knownBlocks, lost, faded, alike, detailedBlocks] = [0, 0, 0, 0, 0];
  for (let block = 0; block < BLOCKS; block++) {
    const seenDetail = Math.max(0.1, read(block, SEEN_ENERGY) - seenNoise);
    const knownDetail = read(block, KNOWN_ENERGY) - knownNoise;
    if (seenDetail > DETAIL + seenNoise) detailedBlocks++;
    if (knownDetail < DETAIL + knownNoise) continue;
    knownBlocks++;

    const light = lightAt(block);
    // Glare and darkness hide detail without anyone's doing, but leave the room's broad pattern.
    const isDrowned = knownDetail * (Math.max(light, roomLight / 2) * coarseKept) ** 2 < (seenNoise + 1) / 2;
    if (coarseKept > 0 && (isDrowned || read(block, SEEN_GREY) > 225)) continue;
    const correlation = read(block, SHARED) / Math.sqrt(seenDetail * knownDetail);
    const kept = read(block, SHARED) / knownDetail / light / (coarseKept || 1);
    if (correlation > 0.4 && kept > 0.6) continue;
    lost++;
    if (seenDetail < (knownDetail * light * light) / 3) faded++;
    if (correlation > 0.3 && kept > 0.04) alike++;
  }
  const cause = faded < lost / 2 ? "turned" : alike > lost / 2 ? "blurred" : "covered";
  return { lostShare: lost / Math.max(1, knownBlocks), cause, detailedBlocks, knownBlocks };
}

/** The value that this share of the blocks lies below. */
function rankedAt(share: number, valueAt: (block: number) => number): number {
  for (let block = 0; block < BLOCKS; block++) scratch[block] = valueAt(block);
  return scratch.sort()[Math.round(share * BLOCKS)] ?? 0;
}

/**
 * Haze or an infrared lamp flattens contrast at every scale, and blur only at the finest. This is the share kept between
 * whole blocks, from 0.25 to 1, or 0 if they no longer resemble the remembered ones.
 */
function coarseContrastKept(sums: Float32Array): number {
  const step = (block: number, other: number, field: number): number => {
    const grey = sums[block * BLOCK_FLOATS + field] ?? 0;
    const otherGrey = sums[other * BLOCK_FLOATS + field] ?? 0;
    return (grey - otherGrey) / (grey + otherGrey + 1);
  };
  let [seenEnergy, knownEnergy, shared] = [1e-6, 1e-6, 0];
  for (let block = 0; block < BLOCKS - BLOCKS_ACROSS; block++) {
    const seen = step(block, block + BLOCKS_ACROSS, SEEN_GREY);
    const known = step(block, block + BLOCKS_ACROSS, KNOWN_GREY);
    seenEnergy += seen * seen;
    knownEnergy += known * known;
    shared += seen * known;
  }
  return shared > 0.5 * Math.sqrt(seenEnergy * knownEnergy) ? Math.max(0.25, Math.min(1, shared / knownEnergy)) : 0;
}
