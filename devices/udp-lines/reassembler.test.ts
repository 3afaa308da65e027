import fc from "fast-check";
import { expect, test } from "vitest";
import { seededRandom } from "#simulator/random";
import { FragmentReassembler } from "./reassembler.ts";
import { throughNetwork } from "./simulator/network.ts";

/** A picture that is one grey all over. */
const flat = (grey: number) =>
  Array.from({ length: 2400 }, (_, index) => ({ index, pixels: new Uint8Array(32).fill(grey) }));

function randomFrom(seed: number) {
  let draws = 0;
  return () => seededRandom(seed, draws++);
}

/** Each list ends in a silence. `greys` counts a picture's fragments by their grey. */
function assemble(...bursts) {
  const pictures = [];
  const assembler = new FragmentReassembler(({ pixels, ...rest }) => {
    const greys = {};
    for (let at = 0; at < pixels.length; at += 32) greys[pixels[at]] = (greys[pixels[at]] ?? 0) + 1;
    pictures.push({ greys, ...rest });
  });
  for (const burst of bursts) {
    for (const fragment of burst) assembler.take(fragment);
    assembler.flush();
  }
  return pictures;
}

const whole = (grey: number) => ({ greys: { [grey]: 2400 }, lostFragments: 0, isDamaged: false });

test("pictures that follow with no pause come out one by one, even if they are the same", () => {
  expect(assemble([1, 2, 2, 3].flatMap(flat))).toEqual([1, 2, 2, 3].map(whole));
});

test("joining in the middle of a picture is no loss, and does not tear those that follow", () => {
  const [first, ...rest] = assemble([...flat(1).slice(1200), ...flat(2), ...flat(3)]);
  expect(first).toMatchObject({ lostFragments: 0, isDamaged: true });
  expect(rest).toEqual([whole(2), whole(3)]);
});

test("a lost fragment keeps its last pixels or, if it never had any, those of the line above", () => {
  const without = (grey, ...lost) => flat(grey).filter(({ index }) => !lost.includes(index));
  expect(assemble([...without(1, 500), ...without(2, 0, 2399), ...flat(3)])).toEqual([
    { greys: { 1: 2400 }, lostFragments: 1, isDamaged: false },
    { greys: { 1: 2, 2: 2398 }, lostFragments: 2, isDamaged: false },
    whole(3),
  ]);
});

test("resending fills in what was lost", () => {
  const lossy = throughNetwork(Array(8).fill(flat(2)).flat(), { loss: 0.2 }, randomFrom(1));
  expect(assemble(flat(1), lossy).at(-1).greys).toEqual({ 2: 2400 });
});

test("a late fragment completes the picture, and a late duplicate is no picture", () => {
  const pictures = assemble(flat(1), flat(2).slice(1), flat(2).slice(0, 1), flat(2).slice(5, 9));
  expect(pictures.map(({ greys, lostFragments }) => [greys[2], lostFragments])).toEqual([
    [undefined, 0],
    [2399, 1],
    [2400, 0],
  ]);
});

test("a picture comes out whole in any order, and with every datagram doubled", () => {
  const shuffled = (grey, random) =>
    flat(grey)
      .map((each) => [random(), each])
      .sort(([a], [b]) => a - b)
      .map(([, each]) => each);
  expect(
    assemble(
      flat(1).toReversed(),
      flat(2).flatMap((each) => [each, each]),
    ),
  ).toEqual([whole(1), whole(2)]);
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const random = randomFrom(seed);
      expect(assemble(shuffled(1, random), shuffled(2, random))).toEqual([whole(1), whole(2)]);
    }),
    { numRuns: 20 },
  );
});

test("on a poor network each picture sent is one picture, and the loss counted is the loss there was", () => {
  const share = fc.integer({ min: 0, max: 30 }).map((percent) => percent / 100);
  fc.assert(
    fc.property(fc.record({ loss: share, duplicates: share, reordering: share }), fc.nat(), (faults, seed) => {
      const delivered = throughNetwork([1, 2, 3, 4].flatMap(flat), faults, randomFrom(seed));
      const pictures = assemble(delivered);
      expect(pictures).toHaveLength(4);
      // A few fragments at each boundary may be put with the wrong picture.
      for (const [index, { greys, lostFragments }] of pictures.entries()) {
        const arrived = new Set(delivered.filter(({ pixels }) => pixels[0] === index + 1)).size;
        expect(greys[index + 1]).toBeGreaterThan(arrived - 20);
        expect(Math.abs(lostFragments - (2400 - arrived))).toBeLessThan(20);
      }
    }),
    { numRuns: 40 },
  );
});

test("no run of fragments spoils the picture that follows a silence", () => {
  const stray = fc.record({ index: fc.nat(2399), pixels: fc.uint8Array({ minLength: 32, maxLength: 32 }) });
  fc.assert(
    fc.property(fc.array(stray, { size: "large" }), (strays) => {
      expect(assemble(strays, flat(7)).at(-1)).toEqual(whole(7));
    }),
    { numRuns: 30 },
  );
});
