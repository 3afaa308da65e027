// Measures how much of the reference picture is still visible, by the normalised correlation of gradients in each
// block. The kernel supplies the sums.

import { BLOCK_FLOATS } from "../kernel.ts";

export type Tampering = "covered" | "blurred" | "turned";

export type BlockComparison = {
  /** Of the blocks that had detail, the share that has lost it. */
  lostShare: number;
  /** The share that shows nothing of what it did, and little else. */
  hiddenShare: number;
  /** Absent unless the loss has the pattern of one kind of tampering. Shadows and curtains lose blocks too. */
  cause: Tampering | undefined;
  /** How many blocks have detail in the picture, and how many have it in the reference. */
  detailedBlocks: number;
  referenceBlocks: number;
  /** The grey that four fifths of the picture's blocks lie below. */
  grey: number;
  /** How far its darkest fifth lies below that. */
  greyRange: number;
};

const BLOCKS = 60;
const BLOCKS_ACROSS = 10;
const [CURRENT_GREY, REFERENCE_GREY, CURRENT_ENERGY, REFERENCE_ENERGY, COVARIANCE] = [0, 1, 2, 3, 4];
/** The least gradient energy, in grey levels squared, that counts as detail. */
const MIN_DETAIL = 12;
const MAX_NOISE = 60;
/** Tampering affects more than this share of the blocks that had detail. */
export const TAMPER_SHARE = 0.45;
/** A turn leaves this share of them unrelated to the reference. Among few blocks, as on bare asphalt, chance does more. */
const TURNED_SHARE = { usual: 0.66, bare: 0.85 };
const BARE_BLOCKS = 20;
/** Blur keeps at least this share of the contrast between whole blocks. A shadow that goes takes that away too. */
const BLUR_COARSE_SHARE = 0.6;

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
  let [referenceBlocks, lost, faded, hidden, unrelated, detailedBlocks] = [0, 0, 0, 0, 0, 0];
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
    const isFaded = currentDetail < (referenceDetail * light * light) / 3;
    const isBlank = currentDetail < (MIN_DETAIL + currentNoise) / 2 && kept < 0.15;
    if (isFaded) faded++;
    if (correlation < 0.3) unrelated++;
    if (isBlank || (isFaded && correlation < 0.3)) hidden++;
  }
  const shareOf = (blocks: number): number => blocks / Math.max(1, referenceBlocks);
  let cause: Tampering | undefined;
  if (shareOf(unrelated) > TURNED_SHARE[referenceBlocks < BARE_BLOCKS ? "bare" : "usual"]) cause = "turned";
  if (shareOf(faded) > TAMPER_SHARE && coarseKept > BLUR_COARSE_SHARE) cause = "blurred";
  if (shareOf(hidden) > TAMPER_SHARE) cause = detailedBlocks > 0.6 * referenceBlocks ? (cause ?? "covered") : "covered";
  const grey = blockQuantile(0.8, (block) => read(block, CURRENT_GREY));
  const greyRange = grey - blockQuantile(0.2, (block) => read(block, CURRENT_GREY));
  const shares = { lostShare: shareOf(lost), hiddenShare: shareOf(hidden) };
  return { ...shares, cause, detailedBlocks, referenceBlocks, grey, greyRange };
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
