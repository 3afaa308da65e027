import fc from "fast-check";
import { test } from "vitest";
import { encodeClip } from "#testing/video-samples";
import { fuzzProperties } from "../devices/rtsp/fuzz.fixture.ts";
import { report } from "./report.ts";

const SECONDS = Number(process.env.VIGIA_FUZZ_SECONDS ?? 300);
const BATCH = 500;

test("RTSP, SDP, RTP and parameter sets, damaged at random", async () => {
  const options = { size: { width: 320, height: 180 }, seconds: 1, keyFrameSeconds: 0.4, bFrames: 2 };
  const clips = [await encodeClip(options), await encodeClip({ ...options, codec: "h265" })];
  const properties = Object.entries(fuzzProperties(clips));
  for (const [name, property] of properties) {
    const endMs = performance.now() + (1000 * SECONDS) / properties.length;
    let cases = 0;
    // Each batch has a new seed, which a failure prints.
    for (; performance.now() < endMs; cases += BATCH) fc.assert(property, { numRuns: BATCH });
    report(`Cases in which ${name}`, cases, { atLeast: BATCH });
  }
});
