// The detector's work on every cell. services/detector/cells/kernel.ts describes it from the other side.
export { boundChanges, markChanges } from "./grid/compare";
export { learn, timeStillness } from "./grid/learn";
export { followFlicker, levelRows, measureGain, measureUnrest } from "./grid/light";
export { BLOCKS, compareBlocks, REMEMBERED } from "./grid/likeness";
export { INPUT, MARKS, MODEL, PICTURE, RESULTS, ROW_GAINS } from "./grid/planes";
export { findRuns, RUNS } from "./grid/runs";
export { judgeAsSeen, judgeSoftened } from "./grid/soften";
export { markSpots } from "./grid/spots";
export { countGrey, fitShake, leaveUnmoved, misfit, movePicture, takePicture } from "./grid/steady";
export { matchStrip, STRIP, SURROUNDINGS, turnModel, unrollPicture } from "./grid/turn";
