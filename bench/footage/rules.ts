// The detector's rules, each with the edit of the built code that turns it off.
const CLASSIFIER = "tracking/classifier.js";
const TRACKER = "tracking/multi-object-tracker.js";
const BACKGROUND = "background/background-model.js";

// biome-ignore format: a table
export const RULES: [name: string, file: string, text: string, replacement: string][] = [
  ["stabilisation", BACKGROUND, "this.#stabiliser.stabilise(kernel.estimateGlobalGain())", "0"],
  ["row gains", BACKGROUND, "kernel.estimateRowGains();", ""],
  ["denoising", BACKGROUND, "this.#isDenoised = noise >", "this.#isDenoised = false && noise >"],
  ["torch spots", BACKGROUND, "meanGrey < DIM_GREY", "false"],
  ["two-tone pictures", BACKGROUND, "kernel.loadPicture(this.#isTwoTone)", "kernel.loadPicture(false)"],
  ["selective update", BACKGROUND, "freezeAreas(frozen, rate)", "freezeAreas([], rate)"],
  ["corrupt frames", "background/corrupt-frame-filter.js", "looksCorrupt && this.#credit >= 1", "false"],
  ["merging body parts", "tracking/blobs.js", "return isInLine &&", "return false &&"],
  ["ghost suppression", "detector.js", "this.#isOccupied ? suppressGhosts", "false ? suppressGhosts"],
  ["clutter map", TRACKER, "this.#clutterAreaAround(blob) ?? ", ""],
  ["inherited area", TRACKER, "parent ?? blob", "blob"],
  ["merging fragments", TRACKER, "track.owns(blob, atMs)", "false"],
  ["glints", "tracking/track.js", "&& isElsewhere)", "&& false)"],
  ["outline", CLASSIFIER, " && hasOutline", ""],
  ["strands", CLASSIFIER, " && !isStrand", ""],
  ["bands", CLASSIFIER, " && !isBand", ""],
  ["bright blobs", CLASSIFIER, "features.isBright = ", "false && "],
  ["fan shapes", CLASSIFIER, "isFanLike(from) || isFanLike(to)", "false"],
  ["plausible steps", CLASSIFIER, "!isPlausibleStep(then.blob, features.from)", "false"],
  ["new area", CLASSIFIER, "coveredArea(initialArea, before)) >= 2", "coveredArea(initialArea, before)) >= -99"],
  ["walks", CLASSIFIER, "walks(features, travel, thresholds)", "false"],
  ["creeps", CLASSIFIER, "creeps(features, travel, thresholds)", "false"],
  ["strides", CLASSIFIER, "strides(features, travel, thresholds)", "false"],
  ["approaches", CLASSIFIER, "approaches(features, thresholds)", "false"],
];
