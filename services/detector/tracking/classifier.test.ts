import { expect, test } from "vitest";
import { behavesLikePerson, thresholdsAt } from "./classifier.ts";

/** Six cells wide, seen once a second, eleven cells further left each time. */
function isPerson(rows: number[][], brighterShare = 0.4) {
  const path = rows.map(([top, bottom], second) => {
    const area = { left: 60 - 11 * second, right: 66 - 11 * second, top, bottom };
    const cells = 3 * (bottom - top);
    const counts = { cells, movingCells: cells, sharpCells: cells, brighterCells: brighterShare * cells };
    return { atMs: 1000 * second, blob: { ...area, ...counts, x: area.left + 3, y: (top + bottom) / 2, moving: area } };
  });
  return behavesLikePerson(path, path[0].blob, thresholdsAt(3));
}

// biome-ignore format: a table
const [LEGS_COME_AND_GO, UP_AND_DOWN] = [[[19, 27], [18, 38], [18, 25]], [[8, 16], [18, 38], [40, 47]]];

test("a figure whose legs match the floor now and then is a person", () => {
  expect(isPerson(LEGS_COME_AND_GO)).toBe(true);
});

test("glints of those shapes are not, nor is what changes its height above the floor", () => {
  expect([isPerson(LEGS_COME_AND_GO, 1), isPerson(UP_AND_DOWN)]).toEqual([false, false]);
});
