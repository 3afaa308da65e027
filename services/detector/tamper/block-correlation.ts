// Measures how much of the reference picture is still visible, by the normalised correlation of gradients in each
// block. The kernel supplies the sums.

import { BLOCK_FLOATS } from "../kernel.ts";

export type Tampering = "covered" | "blurred" | "turned";

export type BlockComparison = {
  /** Of the blocks that had detail, the share that has lost it. */
  lostShare: number;
  /** The most likely cause of the loss. */
  cause: Tampering;
  /** How many blocks have detail in the picture, and how many have it in the reference. */
  detailedBlocks: number;
  referenceBlocks: number;
};

const BLOCKS = 60;
const BLOCKS_ACROSS = 10;
const [CURRENT_GREY, REFERENCE_GREY, CURRENT_ENERGY, REFERENCE_ENERGY, COVARIANCE] = [0, 1, 2, 3, 4];
/** The least gradient energy, in grey levels squared, that counts as detail. */
const MIN_DETAIL = 12;
const MAX_NOISE = 60;

const scratch = new Float32Array(BLOCKS);

export function compareBlocks(sums: Float32Array): BlockComparison {
  const read = (block: number, field: number): number => sums[block * BLOCK_FLOATS + field] ?? 0;
  const lightAt = (block: number): number =>
    Math.min(1, (read(block, CURRENT_GREY) + 1) / (read(block, REFERENCE_GREY) + 1));
  // The plainest blocks hold little but noise.
  const currentNoise = Math.min(
    MAX_NOISE,
    blockQuantile(0.1, (block) => read(block, CURRENT_ENERGY)),
  );
  const referenceNoise = Math.min(
    MAX_NOISE,
    blockQuantile(0.1, (block) => read(block, REFERENCE_ENERGY)),
  );
  const roomLight = blockQuantile(0.8, lightAt);
  const coarseKept = coarseContrastKept(sums);
  let [referenceBlocks, lost, faded, correlated, detailedBlocks] = [0, 0, 0, 0, 0];
  for (let block = 0; block < BLOCKS; block++) {
    const currentDetail = Math.max(0.1, read(block, CURRENT_ENERGY) - currentNoise);
    const referenceDetail = read(block, REFERENCE_ENERGY) - referenceNoise;
    if (currentDetail > MIN_DETAIL + currentNoise) detailedBlocks++;
    if (referenceDetail < MIN_DETAIL + referenceNoise) continue;
    referenceBlocks++;

    const light = lightAt(block);
    // Glare and darkness hide detail without anyone's doing, but leave the room's broad pattern.
    const isBelowNoise = referenceDetail * (Math.max(light, roomLight / 2) * coarseKept) ** 2 < (currentNoise + 1) / 2;
    if (coarseKept > 0 && (isBelowNoise || read(block, CURRENT_GREY) > 225)) continue;
    const correlation = read(block, COVARIANCE) / Math.sqrt(currentDetail * referenceDetail);
    const kept = read(block, COVARIANCE) / referenceDetail / light / (coarseKept || 1);
    if (correlation > 0.4 && kept > 0.6) continue;
    lost++;
    if (currentDetail < (referenceDetail * light * light) / 3) faded++;
    if (correlation > 0.3 && kept > 0.04) correlated++;
  }
  const cause = faded < lost / 2 ? "turned" : correlated > lost / 2 ? "blurred" : "covered";
  return { lostShare: lost / Math.max(1, referenceBlocks), cause, detailedBlocks, referenceBlocks };
}

/** The value that this share of the blocks lies below. */
function blockQuantile(share: number, valueAt: (block: number) => number): number {
  for (let block = 0; block < BLOCKS; block++) scratch[block] = valueAt(block);
  return scratch.sort()[Math.round(share * BLOCKS)] ?? 0;
}

/**
 * Haze or an infrared lamp flattens contrast at every scale, and blur only at the finest. This is the share kept between
 * whole blocks, from 0.25 to 1, or 0 if they no longer resemble the reference's.
 */
function coarseContrastKept(sums: Float32Array): number {
  const step = (block: number, other: number, field: number): number => {
    const grey = sums[block * BLOCK_FLOATS + field] ?? 0;
    const otherGrey = sums[other * BLOCK_FLOATS + field] ?? 0;
    return (grey - otherGrey) / (grey + otherGrey + 1);
  };
  let [currentEnergy, referenceEnergy, covariance] = [1e-6, 1e-6, 0];
  for (let block = 0; block < BLOCKS - BLOCKS_ACROSS; block++) {
    const current = step(block, block + BLOCKS_ACROSS, CURRENT_GREY);
    const reference = step(block, block + BLOCKS_ACROSS, REFERENCE_GREY);
    currentEnergy += current * current;
    referenceEnergy += reference * reference;
    covariance += current * reference;
  }
  return covariance > 0.5 * Math.sqrt(currentEnergy * referenceEnergy)
    ? Math.max(0.25, Math.min(1, covariance / referenceEnergy))
    : 0;
}
