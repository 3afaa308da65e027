import { expect, test } from "vitest";
import { seededRandom } from "#simulator/random";
import { createRoom } from "#simulator/room";
import { DamageInspector } from "./damage.ts";

const room = createRoom({ visits: [] });
const isOtherCamera = (address: number) => address >= 2 && address <= 32;

function verdictsOn(frames: Uint8Array[]) {
  const inspector = new DamageInspector();
  return frames.map((pixels) => inspector.isGarbled(pixels, isOtherCamera));
}

test("a burst of garbage is damage, and the frame after it is not", () => {
  const garbled = room
    .render(600)
    .pixels.map((grey, at) => (at >= 30_000 && at < 31_298 ? 256 * seededRandom(at) : grey));
  expect(verdictsOn([room.render(0).pixels, garbled, room.render(1200).pixels])).toEqual([false, true, false]);
});

test("so is a picture that turns into another just after a false request", () => {
  const other = createRoom({ seed: 2, visits: [] }).render(0).pixels;
  const spliced = room.render(600).pixels.map((grey, at) => (at < 40_002 ? grey : grey & other[at - 40_002]));
  spliced.set([0x55, 2], 40_000);
  expect(verdictsOn([room.render(0).pixels, spliced])).toEqual([false, true]);
});

test("a visitor is not, so damage never hides an intruder", () => {
  const visited = createRoom();
  const frames = Array.from({ length: 40 }, (_, index) => visited.render(index * 615).pixels);
  expect(verdictsOn(frames)).not.toContain(true);
});

test("a change that lasts is accepted from its second frame", () => {
  const rough = room.render(0).pixels.map((_, at) => 256 * seededRandom(at));
  expect(verdictsOn([room.render(0).pixels, rough, rough, rough])).toEqual([false, true, false, false]);
});
