import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { addNoise, canvasOver, relight } from "#simulator/canvas";
import { HARMLESS_KINDS } from "#simulator/disturb";
import { gaussian } from "#simulator/disturbances/effect";
import { analyseScene } from "#testing/detector/analyse-scene";
import { Detector } from "./detector.ts";
import { CELLS } from "./kernel.ts";

const visits = [{ startMs: 6000, durationMs: 10_000 }];

/** One alarm: raised within 3 s of the start (or five frames), standing to the end, and cleared within 10 s of it. */
function expectVisit({ intrusions, tamperings }, from = 6, until = 16, delay = 3) {
  expect(tamperings).toEqual([]);
  expect(intrusions).toHaveLength(1);
  const [[raised, cleared]] = intrusions;
  expect(raised).toBeGreaterThanOrEqual(from);
  expect(raised).toBeLessThanOrEqual(from + delay);
  expect(cleared).toBeGreaterThanOrEqual(until);
  expect(cleared).toBeLessThanOrEqual(until + Math.max(10, delay));
}

const expectQuiet = (result) => expect(result).toMatchObject({ intrusions: [], tamperings: [] });

/** Someone who goes through these [second, degrees] places, and is in the room only between the first and the last. */
const route =
  (places: number[][], appearance = {}) =>
  (atMs: number) => {
    const next = places.findIndex(([second]) => second * 1000 > atMs);
    if (next < 1) return [];
    const [[fromSecond, from], [toSecond, to]] = [places[next - 1], places[next]];
    return [
      { ...appearance, bearingDegrees: from + ((to - from) * (atMs / 1000 - fromSecond)) / (toSecond - fromSecond) },
    ];
  };

// biome-ignore format: a table
const STANDS = [[6, -34], [9, 0], [49, 0], [52, 34]];

describe("an empty room", () => {
  test.each(HARMLESS_KINDS)("stays quiet through %s", (kind) => {
    expectQuiet(analyseScene({ seconds: 30, seed: 2, disturbances: [{ kind, fromMs: 4000, untilMs: 24_000 }] }));
  });

  test.each(["cobweb", "fan"])("stays quiet through minutes of a %s, and a person still raises an alarm", (kind) => {
    const late = [{ startMs: 240_000, durationMs: 10_000 }];
    expectVisit(analyseScene({ seconds: 262, fps: 3, visits: late, disturbances: [{ kind }] }), 240, 250);
  });

  test.each([
    ["fan", 2, 2000, 1.2],
    ["fan", 4, 3000, 2.2],
    ["screen", 6, 8000, 1.2],
  ])("stays quiet while a %s that has just started is learned in patches", (kind, seed, fromMs, strength) => {
    expectQuiet(analyseScene({ seconds: 18, seed, disturbances: [{ kind, seed, fromMs, strength }] }));
  });

  test("stays quiet on a line that tears one frame in four, for minutes", () => {
    const disturbances = [{ kind: "lineErrors", fromMs: 2_424_454.9833529163, strength: 1.26, seed: 8 }];
    expectQuiet(analyseScene({ fromSecond: 2400, seconds: 2560, disturbances }));
  });

  test("stays quiet when the very first frame is garbled", () => {
    expectQuiet(analyseScene({ seconds: 20, alter: ({ pixels }, atMs) => atMs === 0 && pixels.reverse() }));
  });
});

describe("a visit", () => {
  test.each([1, 2, 5, 15, 30])("is one alarm at %s frames a second", (fps) => {
    expectVisit(analyseScene({ seconds: 27, fps, visits }));
  });

  test("is one alarm at a frame every three seconds", () => {
    // biome-ignore format: a table
    const figures = route([[30, -30], [48, 30]]);
    expectVisit(analyseScene({ seconds: 75, fps: 0.3, figures }), 30, 48, 5 / 0.3);
  });

  test.each([
    [40, 30],
    [333, 177],
    [640, 480],
  ])("is one alarm at %sx%s", (width, height) => {
    expectVisit(analyseScene({ seconds: 27, fps: 3, width, height, visits }));
  });

  test("is not ended by time in which no picture came", () => {
    const detector = new Detector();
    expect(analyseScene({ detector, visits, seconds: 9 }).intrusions).toHaveLength(1);
    expect(analyseScene({ detector, fromSecond: 17, seconds: 30 }).intrusions).toEqual([[17, expect.closeTo(20.5, 0)]]);
  });

  test("is one alarm in black and white", () => {
    const alter = ({ pixels }) => pixels.set(pixels.map((grey) => (grey > 100 ? 255 : 0)));
    expectVisit(analyseScene({ seconds: 27, fps: 1, width: 144, height: 72, visits, alter }), 6, 16, 5);
  });

  test.each(HARMLESS_KINDS)("is one alarm through %s", (kind) => {
    expectVisit(
      analyseScene({
        seconds: 27,
        seed: 3,
        width: 240,
        height: 180,
        visits,
        disturbances: [{ kind, fromMs: 2000, strength: 0.8 }],
      }),
    );
  });

  test("is caught when the visitor switches the light on while walking in", () => {
    expectVisit(
      analyseScene({ seconds: 27, visits, disturbances: [{ kind: "lightsOff", strength: 1.5, untilMs: 6600 }] }),
    );
  });

  test("is caught by its torch in a dark room", () => {
    const alter = (picture, atMs) => {
      const glow = gaussian((atMs - 6000) / 10_000, 0.05);
      relight(canvasOver(picture), 1, (x) => (atMs > 6000 && atMs < 16_000 ? 5 * glow(x) : 0), gaussian(0.55, 0.07));
    };
    expectVisit(analyseScene({ seconds: 27, alter, noise: 0.5, disturbances: [{ kind: "lightsOff", strength: 2.2 }] }));
  });

  test("is caught in a nearly black picture", () => {
    const alter = (picture, atMs) => {
      picture.pixels.set(picture.pixels.map((grey) => Math.round(0.05 * grey)));
      addNoise(canvasOver(picture), 6, 1, atMs);
    };
    const { intrusions } = analyseScene({ seconds: 9, width: 320, height: 240, visits, alter });
    expect(intrusions).toEqual([[expect.closeTo(7.5, -0.4), Number.POSITIVE_INFINITY]]);
  });

  test("of someone too far away for the classifier is a weak target, which alarms once it is confirmed", () => {
    const detector = new Detector();
    // biome-ignore format: a table
    const figures = route([[3, -15], [15, -3]], { distanceM: 22 });
    const { intrusions, frames } = analyseScene({ seconds: 5, figures, detector });
    expect(intrusions).toEqual([]);
    detector.confirmPerson(frames.flatMap(({ weakTargets }) => weakTargets).at(-1).id);
    const later = analyseScene({ fromSecond: 5, seconds: 26, figures, detector });
    expectVisit(later, 5, 15, 0);
  });

  test("is caught creeping at a degree a second", () => {
    // biome-ignore format: a table
    expectVisit(analyseScene({ seconds: 37, figures: route([[6, -20], [26, 0]]) }), 6, 26);
  });

  test("is caught coming straight at the camera", () => {
    const figures = (atMs) =>
      atMs > 6000 && atMs < 11_000 ? [{ bearingDegrees: 0, distanceM: 6 - (0.7 * (atMs - 6000)) / 1000 }] : [];
    expectVisit(analyseScene({ seconds: 22, figures }), 6, 11);
  });

  test("is held while the visitor stands still for 40 s, and half of the lights go off", () => {
    expectVisit(
      analyseScene({ seconds: 63, figures: route(STANDS), disturbances: [{ kind: "someLightsOff", fromMs: 20_000 }] }),
      6,
      52,
    );
  });

  test.each([
    ["leaves a box", () => []],
    ["moves a box", () => [{ shape: "box", bearingDegrees: -14 }]],
  ])("clears after a visitor who %s", (_, before) => {
    // biome-ignore format: a table
    const visitor = route([[6, -34], [8, -14], [10, 8], [12, 8], [16, 34]]);
    const boxes = (atMs) => (atMs < 8000 ? before() : atMs > 11_000 ? [{ shape: "box", bearingDegrees: 8 }] : []);
    expectVisit(analyseScene({ seconds: 45, figures: (atMs) => [...boxes(atMs), ...visitor(atMs)] }));
  });

  test("has its main target on the person, with their direction", () => {
    // biome-ignore format: a table
    const { frames } = analyseScene({ seconds: 9.1, figures: route([[6, -30], [12, 30]]) });
    const [{ box, velocityX, isConfirmed }] = frames.at(-1).targets;
    expect(isConfirmed).toBe(true);
    expect(box.x + box.width / 2).toBeCloseTo(0.5, 1);
    expect(velocityX).toBeCloseTo(0.16, 1);
  });
});

describe("tampering", () => {
  test.each([
    ["covered", "covered"],
    ["partlyCovered", "covered"],
    ["defocused", "blurred"],
    ["turnedAway", "turned"],
  ])("of a camera that is %s is raised, named and cleared", (kind, name) => {
    const { tamperings, frames } = analyseScene({
      seconds: 32,
      disturbances: [{ kind, fromMs: 5000, untilMs: 25_000 }],
    });
    expect(tamperings).toEqual([[expect.closeTo(11, -1), expect.closeTo(27, -0.7)]]);
    expect(frames[100].tampering).toBe(name);
  });

  test("is not a room that goes pitch dark, but is a black cover that slides in", () => {
    const blacken = (isBlack) => ({
      seconds: 20,
      alter: ({ pixels, width }, atMs) =>
        pixels.set(pixels.map((grey, at) => (isBlack((at % width) / width, atMs) ? 3 : grey))),
    });
    const dark = analyseScene(blacken((_, atMs) => atMs > 3000 && atMs < 12_000));
    expectQuiet(dark);
    expect([55, 99].map((frame) => dark.frames[frame].isBlack)).toEqual([true, false]);
    const covered = analyseScene(blacken((x, atMs) => x < (atMs - 3000) / 1000));
    expect(covered.frames.at(-1)).toMatchObject({ tampering: "covered", isBlack: false });
  });

  test("is not a lamp that moves the shadows, but is a camera that is nudged", () => {
    const altered = (greyAt) => ({
      seconds: 14,
      alter: ({ pixels, width }, atMs) =>
        pixels.set(pixels.map((_, at) => greyAt(pixels, at, at % width, Math.floor(at / width), atMs > 3000))),
    });
    const shadows = altered(
      (pixels, at, x, y, isLate) => pixels[at] * ((x + (isLate ? y : 120 - y)) % 50 < 14 ? 0.55 : 1),
    );
    expect(analyseScene(shadows).tamperings).toEqual([]);
    const nudged = altered((pixels, at, x, _, isLate) => pixels[isLate && x < 140 ? at + 20 : at]);
    expect(analyseScene(nudged).frames.at(-1).tampering).toBe("turned");
  });

  test("ends after ten minutes of a new view, but never under a cover", () => {
    const lasting = (kind) =>
      analyseScene({ seconds: 640, fps: 0.5, disturbances: [{ kind, fromMs: 10_000 }] }).tamperings;
    expect(lasting("turnedAway")).toEqual([[expect.closeTo(15, -1), expect.closeTo(612, -1)]]);
    expect(lasting("covered")).toEqual([[expect.closeTo(15, -1), Number.POSITIVE_INFINITY]]);
  });
});

describe("settings", () => {
  // biome-ignore format: a table
  const leftHalf = [[0, 0], [0.6, 0], [0.6, 1], [0, 1]];
  // biome-ignore format: a table
  const figures = route([[6, -34], [10, -8], [14, -34]]);
  const alarmsWith = (settings, who = figures) => {
    const detector = new Detector();
    detector.configure({ sensitivity: 3, zones: [], ...settings });
    return analyseScene({ seconds: 15, figures: who, detector }).intrusions.length;
  };

  test("an ignore zone hides, a watch zone hides the rest, and ignoring wins", () => {
    const [watch, ignore] = ["watch", "ignore"].map((mode) => ({ mode, points: leftHalf }));
    const elsewhere = { mode: "watch", points: leftHalf.map(([x, y]) => [x + 0.6, y]) };
    expect([[watch], [ignore], [elsewhere], [ignore, watch]].map((zones) => alarmsWith({ zones }))).toEqual([
      1, 0, 0, 0,
    ]);
  });

  test("a higher sensitivity takes a smaller figure", () => {
    // biome-ignore format: a table
    const far = route([[6, -15], [14, 0]], { distanceM: 16 });
    expect([1, 5].map((sensitivity) => alarmsWith({ sensitivity }, far))).toEqual([0, 1]);
  });

  test("a flipped picture raises nothing when it is expected, and tampering when it is not", () => {
    const flipped = (isExpected) => {
      const detector = new Detector();
      analyseScene({ seconds: 5, detector });
      if (isExpected) detector.expectNewPicture();
      return analyseScene({
        fromSecond: 5,
        seconds: 25,
        detector,
        alter: ({ pixels }, atMs) => atMs > 6000 && pixels.reverse(),
      });
    };
    expectQuiet(flipped(true));
    expect(flipped(false).tamperings).toHaveLength(1);
  });
});

describe("a restarted detector", () => {
  function takeOver(room, second, resume) {
    const [first, detector] = [new Detector(), new Detector()];
    analyseScene({ ...room, seconds: second, detector: first });
    resume(detector, first.state);
    return analyseScene({ ...room, fromSecond: second + 3, seconds: 65, detector });
  }

  test("holds the alarm for someone who stands still, until they leave", () => {
    const result = takeOver({ figures: route(STANDS) }, 12, (next, { room }) => next.resumeIntrusion(room));
    expectVisit(result, 15, 52, 0);
  });

  test("with no stored state, holds it for someone who moves on, and leaves no ghost", () => {
    expectVisit(
      takeOver({ figures: route(STANDS) }, 35, (next) => next.resumeIntrusion()),
      38,
      52,
      0,
    );
  });

  test("clears it if the room has emptied meanwhile", () => {
    expectVisit(
      takeOver({ visits }, 14, (next, { room }) => next.resumeIntrusion(room)),
      17,
      17,
      0,
    );
  });

  test.each([
    ["turnedAway", true],
    ["covered", false],
  ])("holds the tampering of a camera that is %s until it is undone", (kind, hasState) => {
    const room = { disturbances: [{ kind, fromMs: 5000, untilMs: 40_000 }] };
    const { tamperings } = takeOver(room, 15, (next, { view }) => next.resumeTampering(hasState ? view : undefined));
    expect(tamperings).toEqual([[18, expect.closeTo(42, -0.7)]]);
  });
});

test("no sequence of pictures and times breaks a detector", () => {
  const picture = fc.tuple(fc.nat(255), fc.nat(255), fc.nat(9999));
  const stamp = fc.oneof(fc.integer({ min: -1e6, max: 1e6 }), fc.constant(Number.NaN));
  const recovers = (inputs) => {
    const detector = new Detector();
    for (const [[base, range, seed], atMs] of inputs) {
      const pixels = new Uint8Array(CELLS).map(
        (_, cell) => base + ((Math.imul(cell, seed * cell) >>> 8) % (range + 1)),
      );
      for (const { box } of detector.analyse({ pixels, atMs }).targets) expect(box.x + box.width).toBeLessThan(1.001);
    }
    const late = [{ startMs: 40_000, durationMs: 10_000 }];
    expect(
      analyseScene({ seconds: 44, fps: 2, width: 80, height: 60, visits: late, detector }).frames.at(-1).isIntrusion,
    ).toBe(true);
  };
  fc.assert(fc.property(fc.array(fc.tuple(picture, stamp), { maxLength: 12 }), recovers), { numRuns: 12 });
});
