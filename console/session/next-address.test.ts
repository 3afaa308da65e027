import fc from "fast-check";
import { expect, test } from "vitest";
import { nextAddress } from "./next-address.ts";

const ORIGIN = "http://centre.test:8080";
const follow = (next: string) => nextAddress(`${ORIGIN}/?${new URLSearchParams({ next })}`);

test("leads to a path of this centre", () => {
  expect(follow("/alarms/7?view=history")).toBe(`${ORIGIN}/alarms/7?view=history`);
  expect(nextAddress(`${ORIGIN}/sites`)).toBeUndefined();
});

test("never leads elsewhere", () => {
  const piece = fc.constantFrom("/", "\\", "\t", "..", "@", ":", "%2f", "other.test", "https:", "javascript:", "[");
  fc.assert(
    fc.property(fc.array(piece), (pieces) => new URL(follow(pieces.join("")) ?? ORIGIN).origin === ORIGIN),
    { numRuns: 2000 },
  );
});
