import { expect, test } from "vitest";
import { z } from "zod";
import { broken, promisesOfInput, promisesOfOutput } from "./promises.ts";

const shape = { id: z.string(), fps: z.number().max(30).optional(), flip: z.enum(["none", "both"]) };
const compare = (promisesOf) => (changes) => {
  const read = (fields) => new Map(promisesOf("camera", z.toJSONSchema(z.object(fields))));
  const changed = Object.entries({ ...shape, ...changes }).filter(([, field]) => field);
  return broken(read(shape), read(Object.fromEntries(changed)));
};
const asInput = compare(promisesOfInput);
const asOutput = compare(promisesOfOutput);

test("new keys, new values and wider limits break nothing", () => {
  const changes = {
    zoom: z.number().optional(),
    fps: z.number().max(60).optional(),
    flip: z.enum(["none", "both", "up"]),
  };
  expect([asInput(changes), asOutput(changes)]).toEqual([[], []]);
});

test.each([
  [{ fps: undefined }, "camera.fps takes number"],
  [{ fps: z.number().max(25).optional() }, "camera.fps has a maximum no tighter"],
  [{ flip: z.enum(["none"]) }, "camera.flip takes both"],
  [{ zoom: z.number() }, "camera requires no more keys"],
])("input: %#", (changes, promise) => {
  expect(asInput(changes)).toContain(promise);
});

test.each([
  [{ id: z.string().nullable() }, "camera.id is string"],
  [{ id: z.string().optional() }, "camera.id is always there"],
])("output: %#", (changes, promise) => {
  expect(asOutput(changes)).toContain(promise);
});
