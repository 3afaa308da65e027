import { expect, test } from "vitest";
import { seededRandom } from "#simulator/random";
import { CELLS, COLUMNS, kernel, planes } from "../kernel.ts";
import { TamperDetector } from "./tamper-detector.ts";

/** Racks below, and above them either a plain wall or what a noisy line made of it. */
const viewWith = (wall: (cell: number) => number) =>
  Uint8Array.from({ length: CELLS }, (_, cell) =>
    cell < 20 * COLUMNS ? wall(cell) : 60 + 120 * seededRandom(1, cell),
  );

test("a garbled picture that happens to refresh the reference is rolled back", () => {
  const [whole, garbled] = [viewWith(() => 120), viewWith((cell) => 90 + 60 * seededRandom(2, cell))];
  const detector = new TamperDetector();
  const show = (pixels: Uint8Array, second: number) => {
    planes.input.set(pixels);
    kernel.loadPicture(false);
    detector.check(1000 * second, false);
    return detector.state;
  };
  for (let second = 0; second <= 30; second++) show(whole, second);
  expect(show(garbled, 31)).toEqual(garbled);
  expect(show(whole, 32)).toEqual(whole);
});
