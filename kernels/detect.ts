// The detector's per-cell work, in AssemblyScript with SIMD. services/detector/kernel.ts loads it.

export { BLOCKS, correlateBlocks, REFERENCE } from "./grid/block-correlation";
export { denoise, skipDenoising } from "./grid/denoise";
export { boundChanges, markForeground } from "./grid/foreground";
export { estimateGlobalGain, estimateNoise, estimateRowGains, resetRowGains } from "./grid/illumination";
export { countStillTime, learn } from "./grid/learn";
export { correlateStrip, MAP_WINDOW, panModel, projectToCylinder, STRIP } from "./grid/pan";
export { INPUT, MASK, MODEL, PICTURE, RESULTS, ROW_GAINS } from "./grid/planes";
export { findRuns, RUNS } from "./grid/runs";
export { markSpotlights } from "./grid/spotlights";
export { alignmentError, countGrey, loadPicture, lucasKanadeStep, resetWarp, warpPicture } from "./grid/stabilise";
