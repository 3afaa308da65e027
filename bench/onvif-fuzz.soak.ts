import fc from "fast-check";
import { test } from "vitest";
import { fuzzProperties } from "../devices/onvif/fuzz.fixture.ts";
import { report } from "./report.ts";

const SECONDS = Number(process.env.VIGIA_FUZZ_SECONDS ?? 300);
const BATCH = 500;

test("ONVIF replies, events and discovery, damaged at random", () => {
  const properties = Object.entries(fuzzProperties);
  for (const [name, property] of properties) {
    const endMs = performance.now() + (1000 * SECONDS) / properties.length;
    let cases = 0;
    // Each batch has a new seed, which a failure prints.
    for (; performance.now() < endMs; cases += BATCH) fc.assert(property, { numRuns: BATCH });
    report(`Cases in which ${name}`, cases, { atLeast: BATCH });
  }
});
