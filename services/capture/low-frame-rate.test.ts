import { expect, test } from "vitest";
import { LowFrameRateDetector } from "./video-loss.ts";

/** Each verdict in turn, over five minutes. `at` gives a second's pictures and losses. */
function verdicts(at, plannedMs = 17) {
  const detector = new LowFrameRateDetector();
  const seen = ["enough"];
  for (let second = 0; second < 300; second++) {
    const [pictures, losses = 0] = at(second);
    for (let count = 0; count < pictures; count++) detector.onPicture();
    detector.onLosses(losses);
    detector.onTimePassed(1000, plannedMs);
    if (detector.verdict !== seen.at(-1)) seen.push(detector.verdict);
  }
  return seen.slice(1);
}

const oneEvery =
  (seconds, losses = 0) =>
  (second) => [Number(second % seconds === 0), losses];

test("a picture every 3 s is enough unless most are lost, and one every 6 or 15 s is not", () => {
  expect(verdicts(oneEvery(3))).toEqual([]);
  expect(verdicts(oneEvery(3, 1))).toEqual(["lossy"]);
  expect(verdicts(oneEvery(6))).toEqual(["slow"]);
  expect(verdicts(oneEvery(15))).toEqual(["slow"]);
});

test("a camera that is meant to be slow, or keeps no rate, is no fault", () => {
  expect(verdicts(oneEvery(20, 1), 20_000)).toEqual([]);
  expect(verdicts(oneEvery(8), 0)).toEqual([]);
});

test("an outage of any length is no low rate", () => {
  for (let end = 12; end < 100; end++) {
    expect(verdicts((second) => (second > 10 && second < end ? [0, 5] : [1]))).toEqual([]);
  }
});

test("it ends when the rate is back, but not for a good moment", () => {
  const isGood = (second) => second > 200 || (second >= 100 && second < 110);
  expect(verdicts((second) => (isGood(second) ? [5] : oneEvery(6)(second)))).toEqual(["slow", "enough"]);
});
