// The kernel's marking and learning, in plain TypeScript. Each function has the name of the one that it checks.
import { CELLS, COLUMNS, clamp, type Planes, ROWS, WHITE } from "./reference-light.ts";

const [CHANGED, MOVING, BRIGHTER, SHARP] = [1, 2, 4, 8];

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** Close to 32 times the ratio's logarithm to base 2. */
function stepsOf(ratio: number) {
  float[0] = ratio;
  return (floatBits[0] >> 18) - 127 * 32;
}

/** A cell's value, or `outside` past the picture's edge. */
const at = (plane: Uint8Array, row: number, column: number, outside: number) =>
  row < 0 || row >= ROWS || column < 0 || column >= COLUMNS ? outside : plane[row * COLUMNS + column];

const leastAround = (plane: Uint8Array, row: number, column: number, distance: number) =>
  Math.min(
    at(plane, row - distance, column, 255),
    at(plane, row + distance, column, 255),
    at(plane, row, column - distance, 255),
    at(plane, row, column + distance, 255),
  );

export function judgeSoftened({ background, picture, judged, rowGains }: Planes) {
  const expected = background.map((grey, cell) => Math.min(255, grey * rowGains[Math.floor(cell / COLUMNS)]));
  for (let cell = 0; cell < CELLS; cell++) {
    let sum = 0;
    for (const middle of [
      cell < COLUMNS ? cell : cell - COLUMNS,
      cell,
      cell < CELLS - COLUMNS ? cell + COLUMNS : cell,
    ]) {
      for (let other = Math.max(0, middle - 1); other <= Math.min(CELLS - 1, middle + 1); other++) {
        sum += picture[other] - expected[other];
      }
    }
    judged[cell] = Math.max(0, expected[cell] + sum / 9);
  }
}

const mostRise = new Uint8Array(CELLS);
const mostDrop = new Uint8Array(CELLS);

export function boundChanges(
  { background, habit, residue, judged, marks, rowGains }: Planes,
  noise: number,
  slack: number,
) {
  for (let cell = 0; cell < CELLS; cell++) {
    const gain = rowGains[Math.floor(cell / COLUMNS)];
    const room = background[cell];
    const seen = judged[cell];
    const left = background[Math.max(0, cell - 1)];
    const right = background[Math.min(CELLS - 1, cell + 1)];
    const above = cell < COLUMNS ? room : background[cell - COLUMNS];
    const below = cell < CELLS - COLUMNS ? background[cell + COLUMNS] : room;
    const doubt = noise + gain * habit[cell];
    const overshoot = doubt + gain * slack * (Math.max(left, right, above, below, room) - room);
    const undershoot = doubt + gain * slack * (room - Math.min(left, right, above, below, room));
    const least = (seen + 1) / (gain * room + overshoot + 1);
    const most = (seen + 1) / Math.max(1, gain * room - undershoot + 1);
    mostDrop[cell] = clamp(127 - stepsOf(room >= WHITE ? Math.min(1, least) : least), 0, 255);
    mostRise[cell] = seen >= WHITE ? 255 : clamp(128 + stepsOf(most), 0, 255);
    const jump = Math.abs(seen - Math.min(255, gain * room) - gain * residue[cell]);
    marks[cell] = jump > Math.max(overshoot, undershoot) + 0.08 * seen ? MOVING : 0;
  }
}

function limitLight(bounds: Uint8Array, slope: number) {
  let light = bounds;
  for (const distance of [1, 2, 4]) {
    const spread = new Uint8Array(CELLS);
    for (let row = 0; row < ROWS; row++) {
      for (let column = 0; column < COLUMNS; column++) {
        const cell = row * COLUMNS + column;
        spread[cell] = Math.min(light[cell], leastAround(light, row, column, distance) + distance * slope);
      }
    }
    light = spread;
  }
  return light;
}

export function markChanges({ marks }: Planes, contrast: number, slope: number, sharpness: number, stark: number) {
  const lightRise = limitLight(mostRise, slope);
  const lightDrop = limitLight(mostDrop, slope);
  for (let cell = 0; cell < CELLS; cell++) {
    const leastRise = 255 - mostDrop[cell];
    const leastDrop = 255 - mostRise[cell];
    const rise = leastRise - clamp(lightRise[cell], 128 + contrast, 240);
    const drop = leastDrop - clamp(lightDrop[cell], 128 + contrast, 240);
    if (rise <= 0 && drop <= 0) continue;
    const [row, column] = [Math.floor(cell / COLUMNS), cell % COLUMNS];
    const step = Math.max(
      leastRise - leastAround(mostRise, row, column, 1),
      leastDrop - leastAround(mostDrop, row, column, 1),
    );
    const half = (Math.max(leastRise, leastDrop) - 127) >> 1;
    const isSharp = step > clamp(half, slope, sharpness) || Math.max(rise, drop) > stark;
    marks[cell] |= CHANGED | (rise > 0 ? BRIGHTER : 0) | (isSharp ? SHARP : 0);
  }
}

export function markSpots({ background, judged, marks, rowGains }: Planes, steps: number) {
  const gains = Uint8Array.from(judged, (seen, cell) =>
    clamp(stepsOf((seen + 4) / (background[cell] * rowGains[Math.floor(cell / COLUMNS)] + 4)), 0, 255),
  );
  for (let cell = 0; cell < CELLS; cell++) {
    const near = (down: number, right: number) =>
      at(gains, Math.floor(cell / COLUMNS) + down, (cell % COLUMNS) + right, 0);
    const square = Math.max(near(0, 11), near(0, -11), near(11, 0), near(-11, 0));
    const slant = Math.max(near(8, 8), near(8, -8), near(-8, 8), near(-8, -8));
    const core = Math.min(near(0, -2), near(0, 0), near(0, 2));
    if (core - Math.max(square, slant) > steps) marks[cell] |= CHANGED | BRIGHTER | SHARP;
  }
}

function isSpeck(marks: Uint8Array, cell: number) {
  let count = 0;
  for (let middle = cell - COLUMNS; middle <= cell + COLUMNS; middle += COLUMNS) {
    for (let other = Math.max(0, middle - 1); other <= Math.min(CELLS - 1, middle + 1); other++)
      count += marks[other] & CHANGED;
  }
  return count < 3;
}

export function findRuns({ marks }: Planes, border: number) {
  const runs = [];
  for (let row = border; row < ROWS - border; row++) {
    let run: number[] | undefined;
    for (let column = border; column < COLUMNS - border; column++) {
      const cell = row * COLUMNS + column;
      if (!(marks[cell] & CHANGED) || isSpeck(marks, cell)) continue;
      if (!run || column - run[2] > 3) runs.push((run = [row, column, column, 0, 0, 0, 0, 0]));
      run[2] = column;
      for (let flag = 0; flag < 4; flag++) run[4 + flag] += (marks[cell] >> flag) & 1;
    }
  }
  return runs.flat();
}

type Lesson = Record<
  "elapsedTenths" | "settleTenths" | "rate" | "changedRate" | "habitRate" | "habitKept" | "noise",
  number
>;

/** The kernel's `timeStillness` and `learn`. */
export function learn(planes: Planes, lesson: Lesson) {
  const { background, habit, residue, stillness, held, picture, judged, marks, rowGains } = planes;
  for (let cell = 0; cell < CELLS; cell++) {
    const isChanged = (marks[cell] & CHANGED) !== 0;
    const isHeld = held[cell] !== 0;
    stillness[cell] = isChanged && !(marks[cell] & MOVING) ? Math.min(255, stillness[cell] + lesson.elapsedTenths) : 0;
    const gain = rowGains[Math.floor(cell / COLUMNS)];
    const expected = Math.min(255, gain * background[cell]);
    const isRevealed = background[cell] >= WHITE && picture[cell] > expected && !isChanged;
    const isTaken = isRevealed || (stillness[cell] >= lesson.settleTenths && !isHeld);
    const share = isTaken ? 1 : isHeld ? 0 : isChanged ? lesson.changedRate : lesson.rate;
    background[cell] = Math.max(0.25, expected + share * (picture[cell] - expected));

    const jump = Math.abs(judged[cell] - expected - gain * residue[cell]);
    residue[cell] = isTaken ? 0 : judged[cell] - background[cell];
    const was = gain * habit[cell];
    const growth = isHeld || isRevealed ? 0 : Math.max(0, 1.5 * jump - lesson.noise - was);
    habit[cell] = clamp(was * (isHeld ? 1 : lesson.habitKept) + growth * lesson.habitRate, 0.01, 255);
  }
}
