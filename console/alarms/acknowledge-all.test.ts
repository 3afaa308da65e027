import fc from "fast-check";
import { expect, test } from "vitest";
import { acknowledgeAll } from "./acknowledge-all.ts";

test("every alarm is either acknowledged once or reported as left", async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.boolean(), { size: "medium" }), async (fails) => {
      const ids = [...fails.keys()];
      const done = [];
      const acknowledge = async (id) => (fails[id] ? Promise.reject(new Error("No")) : done.push(id));
      const { remaining } = await acknowledgeAll(ids, acknowledge, () => {});
      expect([...done, ...remaining].sort((a, b) => a - b)).toEqual(ids);
    }),
  );
});

test("a centre that is down is not asked a thousand times", async () => {
  const ids = [...Array(1000).keys()];
  const { remaining, errors } = await acknowledgeAll(
    ids,
    () => Promise.reject(new Error("Down")),
    () => {},
  );
  expect(remaining).toEqual(ids);
  expect(errors.length).toBeLessThan(20);
});
