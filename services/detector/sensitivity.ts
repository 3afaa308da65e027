/** What it takes to be a person. */
export type Thresholds = {
  /** The least change of a cell's grey, in 32nds of a doubling. */
  contrast: number;
  fewestCells: number;
  travelCells: number;
};

/** Each step up from 3 divides every length, and the contrast, by 1.4. */
export function thresholdsAt(sensitivity: number): Thresholds {
  const strictness = 1.4 ** (3 - sensitivity);
  return { contrast: Math.round(4 * strictness), fewestCells: 10 * strictness ** 2, travelCells: 2.5 * strictness };
}
