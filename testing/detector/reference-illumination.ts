// The kernel's stabilisation, illumination and tamper steps, in plain TypeScript. Each function has the name of the one
// that it checks.
export const COLUMNS = 80;
export const ROWS = 60;
export const CELLS = COLUMNS * ROWS;
export const WHITE = 245;

export const clamp = (value: number, min: number, max: number) => Math.max(min, Math.min(max, value));

export function createPlanes() {
  const floats = () => new Float32Array(CELLS);
  const bytes = () => new Uint8Array(CELLS);
  const model = { background: floats(), variance: floats(), residual: floats(), stillTime: bytes(), frozen: bytes() };
  const rowGains = new Float32Array(ROWS).fill(1);
  return { ...model, unstabilised: floats(), picture: floats(), filtered: floats(), mask: bytes(), rowGains };
}

export type Planes = ReturnType<typeof createPlanes>;

export function loadPicture({ unstabilised, picture }: Planes, input: Uint8Array, isTwoTone: boolean) {
  for (let cell = 0; cell < CELLS; cell++) unstabilised[cell] = isTwoTone ? 64 + (input[cell] >> 2) : input[cell];
  picture.set(unstabilised);
}

export function warpPicture({ unstabilised, picture }: Planes, right: number, down: number, roll: number) {
  for (let row = 0; row < ROWS; row++) {
    for (let column = 0; column < COLUMNS; column++) {
      const x = column + right - roll * (row - 29.5);
      const y = clamp(row + down + roll * ((column & ~3) - 38), 0, ROWS - 1.001);
      const from = clamp(Math.floor(y) * COLUMNS + Math.floor(x), 0, CELLS - COLUMNS - 2);
      const across = x - Math.floor(x);
      const upper = unstabilised[from] * (1 - across) + unstabilised[from + 1] * across;
      const lower = unstabilised[from + COLUMNS] * (1 - across) + unstabilised[from + COLUMNS + 1] * across;
      picture[row * COLUMNS + column] = upper + (y - Math.floor(y)) * (lower - upper);
    }
  }
}

export function alignmentError({ background, picture }: Planes, right: number, down: number, gain: number) {
  let total = 0;
  for (let row = 4; row < ROWS - 4; row += 4) {
    for (let cell = row * COLUMNS + 4; cell < (row + 1) * COLUMNS - 4; cell++) {
      const current = cell + down * COLUMNS + right;
      const expected = gain * (background[cell] - background[cell + COLUMNS + 1]);
      total += Math.min(30 * gain, Math.abs(picture[current] - picture[current + COLUMNS + 1] - expected));
    }
  }
  return total;
}

export function lucasKanadeStep({ background, picture, frozen }: Planes) {
  const sums = new Float64Array(9);
  for (let row = 4; row < ROWS - 4; row += 4) {
    const first = row * COLUMNS;
    let current = 4;
    let backgroundGrey = 4;
    for (let cell = first + 4; cell < first + COLUMNS - 4; cell++) {
      if (frozen[cell]) continue;
      current += picture[cell];
      backgroundGrey += background[cell];
    }
    for (let column = 4; column < COLUMNS - 4; column++) {
      const cell = first + column;
      const x = (background[cell + 1] - background[cell - 1]) / 2;
      const y = (background[cell + COLUMNS] - background[cell - COLUMNS]) / 2;
      const t = y * ((column & ~3) - 38) - x * (row - 29.5);
      const error = background[cell] - (picture[cell] * backgroundGrey) / current;
      const weight = 1 / (x * x + y * y + 50 + 4 * error * error);
      sums[0] += weight * x * x;
      sums[1] += weight * x * y;
      sums[2] += weight * x * t;
      sums[3] += weight * y * y;
      sums[4] += weight * y * t;
      sums[5] += weight * t * t;
      sums[6] += weight * x * error;
      sums[7] += weight * y * error;
      sums[8] += weight * t * error;
    }
  }
  return sums;
}

const quantile = (samples: number[], share: number, fallback: number) =>
  samples.length < 12 ? fallback : Float32Array.from(samples).sort()[Math.floor(samples.length * share)];

export function estimateRowGains({ background, picture, rowGains }: Planes) {
  const bands = [0, 16, 32, 48, 64].map((left) => {
    const gains = [1];
    for (let row = 1; row < ROWS; row++) {
      let lowerSum = 400;
      let upperSum = 400;
      for (let cell = row * COLUMNS + left; cell < row * COLUMNS + left + 16; cell++) {
        const above = cell - COLUMNS;
        const lower = picture[cell] * background[above];
        const upper = picture[above] * background[cell];
        const isClipped = Math.max(picture[cell], picture[above], background[cell], background[above]) >= WHITE;
        if (isClipped || Math.abs(lower - upper) >= 0.12 * (lower + upper)) continue;
        lowerSum += lower;
        upperSum += upper;
      }
      gains.push((gains[row - 1] * lowerSum) / upperSum);
    }
    const mean = gains.reduce((sum, gain) => sum + gain) / ROWS;
    return gains.map((gain) => gain / mean);
  });
  for (let row = 0; row < ROWS; row++) rowGains[row] = bands.map((gains) => gains[row]).sort((a, b) => a - b)[2];
}

const SAMPLED_CELLS = (ROWS - 2) * COLUMNS - 2;
const rowOf = (cell: number) => Math.floor(cell / COLUMNS);

export function estimateGlobalGain({ background, picture, frozen, rowGains }: Planes) {
  const ratios = [];
  for (let cell = 0; cell < SAMPLED_CELLS; cell += 13) {
    if (frozen[cell] || Math.max(picture[cell], background[cell]) >= WHITE || picture[cell] + background[cell] <= 2)
      continue;
    ratios.push((picture[cell] + 0.5) / ((background[cell] + 0.5) * rowGains[rowOf(cell)]));
  }
  const median = quantile(ratios, 0.5, 1);
  for (let row = 0; row < ROWS; row++) rowGains[row] *= median;
  return rowGains.reduce((sum, gain) => sum + gain) / ROWS;
}

export function estimateNoise({ background, picture, frozen, rowGains }: Planes) {
  const flats = [];
  const edges = [];
  let greys = 0;
  for (let cell = 0; cell < SAMPLED_CELLS; cell += 13) {
    const other = cell + COLUMNS + 2;
    const backgroundGrey = background[cell] * rowGains[rowOf(cell)];
    const step = backgroundGrey - background[other] * rowGains[rowOf(other)];
    const error = Math.abs(picture[cell] - picture[other] - step);
    greys += picture[cell];
    if (frozen[cell] || Math.max(picture[cell], backgroundGrey) >= WHITE) continue;
    if (Math.abs(step) > 4 + 0.15 * backgroundGrey) edges.push({ error, height: Math.abs(step) + 1 });
    else flats.push(error);
  }
  const flatError = quantile(flats, 0.5, 0);
  const shares = edges.map(({ error, height }) => Math.max(0, error - 0.6 * flatError) / height);
  return [flatError, quantile(shares, 0.3, 0), greys / Math.ceil(SAMPLED_CELLS / 13)];
}

export function correlateBlocks({ picture }: Planes, reference: Uint8Array) {
  const blocks = [];
  for (let block = 0; block < 60; block++) {
    const means = new Float64Array(9);
    for (let index = 0; index < 64; index++) {
      const cell = (Math.floor(block / 10) * 10 + (index >> 3)) * COLUMNS + (block % 10) * 8 + (index & 7);
      const left = index & 4 ? cell - 2 : cell;
      const currentX = picture[left] - picture[left + 2];
      const referenceX = reference[left] - reference[left + 2];
      const currentY = picture[cell] - picture[cell + 2 * COLUMNS];
      const referenceY = reference[cell] - reference[cell + 2 * COLUMNS];
      means[0] += picture[cell] / 64;
      means[1] += reference[cell] / 64;
      means[2] += (currentX * currentX + currentY * currentY) / 64;
      means[3] += (referenceX * referenceX + referenceY * referenceY) / 64;
      means[4] += (currentX * referenceX + currentY * referenceY) / 64;
      means[5] += currentX / 64;
      means[6] += currentY / 64;
      means[7] += referenceX / 64;
      means[8] += referenceY / 64;
    }
    const [currentGrey, referenceGrey, current, referenceSquares, shared, currentX, currentY, referenceX, referenceY] =
      means;
    blocks.push(
      currentGrey,
      referenceGrey,
      current - currentX ** 2 - currentY ** 2,
      referenceSquares - referenceX ** 2 - referenceY ** 2,
      shared - currentX * referenceX - currentY * referenceY,
    );
  }
  return blocks;
}
