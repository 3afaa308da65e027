import { expect, test } from "vitest";
import { seededRandom } from "#simulator/random";
import { CELLS, COLUMNS, kernel, planes } from "../cells/kernel.ts";
import { TamperWatch } from "./tamper.ts";

/** Racks below, and above them either a plain wall or what a noisy line made of it. */
const viewWith = (wall: (cell: number) => number) =>
  Uint8Array.from({ length: CELLS }, (_, cell) =>
    cell < 20 * COLUMNS ? wall(cell) : 60 + 120 * seededRandom(1, cell),
  );

test("a garbled picture that happens to refresh the remembered view is taken back", () => {
  const [whole, garbled] = [viewWith(() => 120), viewWith((cell) => 90 + 60 * seededRandom(2, cell))];
  const watch = new TamperWatch();
  const show = (pixels: Uint8Array, second: number) => {
    planes.input.set(pixels);
    kernel.takePicture(false);
    watch.look(1000 * second, false);
    return watch.memory;
  };
  for (let second = 0; second <= 30; second++) show(whole, second);
  expect(show(garbled, 31)).toEqual(garbled);
  expect(show(whole, 32)).toEqual(whole);
});
