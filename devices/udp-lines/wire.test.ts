import fc from "fast-check";
import { expect, test } from "vitest";
import { DEFAULT_LAYOUT, datagramsOf, fragmentIn } from "./wire.ts";

const picture = Uint8Array.from({ length: 320 * 240 }, (_, at) => at % 251);
const layout = fc.record({ numberedFrom: fc.constantFrom(0, 1), numbersFirst: fc.boolean() });

test("a datagram is 32 pixels, the line and the fragment", () => {
  const datagrams = datagramsOf(picture, DEFAULT_LAYOUT);
  expect(datagrams).toHaveLength(2400);
  // Line 2, fragment 3 begins at pixel 2 * 320 + 3 * 32 = 736.
  expect([...datagrams[23]]).toEqual([...picture.subarray(736, 768), 2, 3]);
  expect([...datagrams[2399].subarray(32)]).toEqual([239, 9]);
});

test("the numbers may come first, and count from 1", () => {
  const datagram = datagramsOf(picture, { numberedFrom: 1, numbersFirst: true })[23];
  expect([...datagram]).toEqual([3, 4, ...picture.subarray(736, 768)]);
});

test.each([[[240, 0]], [[0, 10]], [[0]], [[0, 0, 0]]])("32 pixels and then %j are dropped", (numbers) => {
  expect(fragmentIn(Uint8Array.of(...new Uint8Array(32), ...numbers), DEFAULT_LAYOUT)).toBeUndefined();
});

test("whatever is taken for a fragment is the datagram that would be sent for it", () => {
  const small = fc.integer({ min: 0, max: 11 });
  const datagram = fc
    .array(fc.oneof(small, fc.nat(255)), { minLength: 33, maxLength: 35 })
    .map((bytes) => Uint8Array.from(bytes));
  fc.assert(
    fc.property(datagram, layout, (bytes, layout) => {
      const fragment = fragmentIn(bytes, layout);
      fc.pre(fragment !== undefined);
      const pixels = new Uint8Array(320 * 240);
      pixels.set(fragment.pixels, fragment.index * 32);
      expect(datagramsOf(pixels, layout)[fragment.index]).toEqual(bytes);
    }),
  );
});
