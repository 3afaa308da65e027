import fc from "fast-check";
import { expect, test } from "vitest";
import { PersonVerifier } from "./verifier.ts";

const BOX = { x: 0.4, y: 0.3, width: 0.1, height: 0.4 };
const ELSEWHERE = { ...BOX, x: 0.05 };
const FRAME = { monotonicMs: 77, pictureWidth: 320, pictureHeight: 240 };

const target = (id, box = BOX, isConfirmed = true) => ({ id, box, velocityX: 0, isConfirmed, isHidden: false });
const quiet = { targets: [], weakTargets: [], isIntrusion: false, meanGrey: 100 };
const moving = { ...quiet, targets: [target(1)], isIntrusion: true };
const weak = (box = BOX) => ({ ...quiet, weakTargets: [target(9, box, false)] });

function open() {
  const confirmed = [];
  const verifier = new PersonVerifier({ confirmPerson: (id) => confirmed.push(id) });
  /** Shows it five pictures a second, and answers that nobody is there. Returns the looks. */
  function run(analysis, fromSecond, toSecond, frame = FRAME) {
    const looks = [];
    for (let atMs = 1000 * fromSecond; atMs < 1000 * toSecond; atMs += 200) {
      const look = verifier.observe(analysis, atMs);
      if (look) verifier.answer(look, [], frame);
      if (look) looks.push(look);
    }
    return looks;
  }
  return { verifier, confirmed, run };
}

test("motion alarms at once, is looked at about once a second, and the first person confirms it for good", () => {
  const { verifier, run } = open();
  expect(run(quiet, 0, 60)).toEqual([]);
  expect(run(moving, 60, 90).length).toBeCloseTo(32, -1);
  expect(verifier.intrusion("motion", 90_000)).toEqual({ verification: "unconfirmed", isRecordOnly: false });
  expect(verifier.intrusion("person", 90_000)).toEqual({ verification: "unconfirmed", isRecordOnly: true });

  verifier.answer(verifier.observe(moving, 91_000), [{ box: BOX, score: 0.6, animalScore: 0.03 }], FRAME);
  verifier.answer(verifier.observe(moving, 94_000), [{ box: BOX, score: 0.5, animalScore: 0.03 }], {
    ...FRAME,
    monotonicMs: 78,
  });
  run(moving, 95, 120);
  expect(verifier.intrusion("person", 120_000)).toEqual({ verification: "person", isRecordOnly: false });
  expect(verifier.bestView).toEqual({ box: BOX, score: 0.6, monotonicMs: 77 });

  run(quiet, 120, 121);
  run(moving, 121, 122);
  expect([verifier.intrusion("person", 122_000).isRecordOnly, verifier.bestView]).toEqual([true, undefined]);
});

test("a person beside the target, such as one on a poster, confirms nothing", () => {
  const { verifier, confirmed } = open();
  verifier.answer(verifier.observe(moving, 0), [{ box: ELSEWHERE, score: 0.9, animalScore: 0.03 }], FRAME);
  expect([confirmed, verifier.intrusion("motion", 0).verification]).toEqual([[], "unconfirmed"]);
});

test("what scores nearly as high as an animal is no person", () => {
  const { verifier, confirmed } = open();
  verifier.answer(verifier.observe(moving, 0), [{ box: BOX, score: 0.46, animalScore: 0.35 }], FRAME);
  expect(confirmed).toEqual([]);
});

test("every moving target gets its turn, and so does a weak one beyond them", () => {
  const busy = { ...moving, targets: [target(1), target(2), target(3)], weakTargets: weak(ELSEWHERE).weakTargets };
  const asked = open().run(busy, 0, 4);
  expect(new Set(asked.map(({ targetId }) => targetId))).toEqual(new Set([1, 2, 3, 9]));
});

test("a weak target raises nothing until the model sees a person in it", () => {
  const { verifier, confirmed, run } = open();
  run(weak(), 0, 1);
  expect(verifier.intrusion("motion", 1000)).toBeUndefined();
  verifier.answer(verifier.observe(weak(), 2000), [{ box: BOX, score: 0.6, animalScore: 0.03 }], FRAME);
  expect([confirmed, verifier.intrusion("motion", 2000).verification]).toEqual([[9], "person"]);
});

test("a fan costs a few looks an hour, and takes none from the rest of the picture", () => {
  const { run } = open();
  expect(run(weak(), 0, 3600).length).toBeLessThan(20);
  expect(run(weak(), 3600, 7200).length).toBeLessThanOrEqual(4);
  expect(run(weak(ELSEWHERE), 7200, 7202).length).toBeGreaterThan(2);
  expect(run(weak({ x: 0.35, y: 0.1, width: 0.2, height: 0.8 }), 7203, 7204)).not.toEqual([]);
});

test("weak targets all over the picture cost one look in five seconds at most", () => {
  const corner = fc.double({ min: 0, max: 0.9, noNaN: true });
  const property = fc.property(fc.array(fc.tuple(corner, corner), { minLength: 1, maxLength: 40 }), (corners) => {
    const weakTargets = corners.map(([x, y], id) => target(id, { x, y, width: 0.05, height: 0.1 }, false));
    expect(open().run({ ...quiet, weakTargets }, 0, 200).length).toBeLessThanOrEqual(20 + 200 / 5);
  });
  fc.assert(property, { numRuns: 10 });
});

test.each([
  ["failing", ({ verifier }) => verifier.fail(verifier.observe(moving, 0))],
  ["behind", ({ verifier }) => verifier.observe(moving, 0)],
  ["too-dark", ({ run }) => run({ ...moving, meanGrey: 12 }, 0, 1)],
  ["too-small", ({ run }) => run(moving, 0, 1, { ...FRAME, pictureWidth: 144, pictureHeight: 72 })],
])("a model that cannot judge (%s) lets motion alarm until the movement ends", (fallback, hinder) => {
  const opened = open();
  hinder(opened);
  const expected = { verification: "unconfirmed", isRecordOnly: false, fallback };
  expect(opened.verifier.intrusion("person", 6500)).toEqual(expected);
  opened.run(moving, 7, 20);
  expect(opened.verifier.intrusion("person", 20_000)).toEqual(expected);
});

test("an alarm that an earlier process raised is not taken back", () => {
  const { verifier, run } = open();
  verifier.resume(false);
  run(moving, 0, 5);
  expect(verifier.intrusion("person", 5000).isRecordOnly).toBe(false);
});
