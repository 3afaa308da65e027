import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Poller } from "./poller.ts";
import { hex, onWire, reply, timing } from "./wire.fixture.ts";

const GRAY8_BYTES = 76_800;
const upTo = (count: number) => Array.from({ length: count }, (_, index) => index + 1);
const isAll = (pixels, grey) => pixels.every((each) => each === grey);
const chunkSizes = fc.array(fc.integer({ min: 1, max: 2000 }), { minLength: 1 });

function poll(
  addresses: number[],
  answer,
  { format = "mono1", alarms = [], chunks = undefined, dueAtMs = () => 0 } = {},
) {
  const cameras = addresses.map((address) => ({ address, format, dueAtMs, hasAlarm: () => alarms.includes(address) }));
  return onWire(
    (deps) => new Poller(cameras, timing, deps),
    (request) => answer(request[1]),
    chunks,
  );
}

/** Answers with each of these once, and from then on with a sound frame of grey 7. */
const firstWith =
  (...answers) =>
  (address) =>
    answers.length > 0 ? answers.shift() : reply(address, 7);

describe("one exchange", () => {
  test.each([
    ["gray8", GRAY8_BYTES],
    ["mono1", 1296],
  ])("55 05 asks, and 33 05 is followed by a whole %s frame", (format, sizeBytes) => {
    const wire = poll([5], () => reply(5, 0x33, sizeBytes), { format });
    wire.runFor(700);
    expect(wire.sent[0].bytes).toBe("5505");
    expect(wire.outcomes[0]).toMatchObject({ result: "frame", address: 5, isOverrun: false });
    expect(Buffer.from(wire.outcomes[0].pixels).equals(Buffer.alloc(sizeBytes, 0x33))).toBe(true);
  });

  test("an echo or a glitch before the header is skipped, at any address, however the bytes are chunked", () => {
    const address = fc.oneof(fc.nat(63), fc.constant(0x33));
    fc.assert(
      fc.property(
        address,
        fc.boolean(),
        fc.constantFrom("", "00", "ff"),
        chunkSizes,
        (address, echoes, glitch, chunks) => {
          const before = Buffer.concat([echoes ? Buffer.of(0x55, address) : Buffer.of(), hex(glitch)]);
          const wire = poll([address], () => Buffer.concat([before, reply(address, 7)]), { chunks });
          wire.runFor(100);
          expect(wire.outcomes.map(({ pixels, isOverrun }) => isAll(pixels, 7) && !isOverrun)).toEqual([
            true,
            true,
            true,
          ]);
        },
      ),
    );
  });

  test("the pixels may come two seconds after the header", () => {
    const wire = poll([1], firstWith(hex("3301")));
    wire.runFor(10);
    wire.hear(Buffer.alloc(1296, 9), 2000);
    wire.runFor(2020);
    expect(isAll(wire.outcomes[0].pixels, 9)).toBe(true);
  });

  test.each([
    ["nothing", undefined, { result: "silence" }],
    ["only its own echo", hex("5501"), { result: "silence" }],
    ["noise", Buffer.alloc(20_000, 0xf0), { result: "noise" }],
    ["a header with no body", hex("3301"), { result: "no-pixels" }],
    ["a cut frame", reply(1, 9, 1000), { result: "cut", filledBytes: 1000 }],
    ["too many pixels", reply(1, 9, 20_000), { result: "frame", isOverrun: true }],
  ])("after %s, the next frame is sound", (_, answer, outcome) => {
    const wire = poll([1], firstWith(answer));
    wire.runFor(3000);
    expect(wire.outcomes[0]).toMatchObject(outcome);
    expect(wire.outcomes[1]).toMatchObject({ result: "frame", isOverrun: false });
    expect(isAll(wire.outcomes[1].pixels, 7)).toBe(true);
  });

  test("after a fault nothing is asked until the line has been silent", () => {
    const wire = poll([1], firstWith(Buffer.alloc(25_000, 0xf0)));
    wire.runFor(1000);
    expect(wire.sent[1].atMs).toBeGreaterThan(200 + timing.quietMs);
  });

  test("whatever the line has carried, sound frames follow", () => {
    const piece = fc.oneof(fc.uint8Array(), fc.constantFrom(hex("3301"), hex("3302"), hex("5501"), reply(2, 9, 700)));
    const garbage = fc.array(piece).map((pieces) => Buffer.concat(pieces));
    fc.assert(
      fc.property(fc.array(garbage, { maxLength: 4 }), chunkSizes, (answers, chunks) => {
        const wire = poll([1, 2], firstWith(...answers), { chunks: chunks.map((size) => size + 50) });
        wire.runFor(30_000);
        const last = wire.outcomes.slice(-2);
        expect(last.map(({ address }) => address).sort()).toEqual([1, 2]);
        expect(last.every(({ pixels, isOverrun }) => isAll(pixels, 7) && !isOverrun)).toBe(true);
      }),
      { numRuns: 30 },
    );
  });
});

describe("sharing the bus", () => {
  const gray8 = { format: "gray8", chunks: [4096] };
  const frameFrom = (address) => reply(address, 7, GRAY8_BYTES);

  test("32 cameras get a turn each in every round", () => {
    const wire = poll(upTo(32), frameFrom, gray8);
    wire.runFor(60_000);
    expect(wire.outcomes.slice(0, 96).map(({ address }) => address)).toEqual([...upTo(32), ...upTo(32), ...upTo(32)]);
  });

  test("a camera with an alarm gets half the turns, and the rest still get theirs", () => {
    const wire = poll(upTo(9), frameFrom, { ...gray8, alarms: [4] });
    wire.runFor(60_000);
    expect(wire.framesOf(4).length / wire.outcomes.length).toBeCloseTo(0.5, 1);
    expect(Math.min(...upTo(9).map((address) => wire.framesOf(address).length))).toBeGreaterThanOrEqual(6);
  });

  test.each([
    ["31 silent neighbours", 32, () => undefined, 0.9],
    ["a neighbour that sends only headers", 2, (address) => Buffer.of(0x33, address), 0.75],
    ["a neighbour that cuts every frame", 2, (address) => reply(address, 7, 70_000), 0.8],
  ])("%s cannot starve a camera", (_, count, fault, share) => {
    const wire = poll(upTo(count), (address) => (address === 1 ? frameFrom(1) : fault(address)), gray8);
    wire.runFor(120_000);
    expect(wire.framesOf(1).length).toBeGreaterThan((share * 120_000) / 614.4);
  });

  test("a camera that returns is found again among 30 dead ones", () => {
    const alive = [1];
    const wire = poll(upTo(32), (address) => (alive.includes(address) ? frameFrom(address) : undefined), gray8);
    wire.runFor(60_000);
    alive.push(20);
    wire.runFor(35_000);
    expect(wire.framesOf(20).length).toBeGreaterThan(0);
  });

  test("one header with no body does not cost a camera its next turn", () => {
    const wire = poll([1, 2], firstWith(hex("3301")));
    wire.runFor(2600);
    expect(wire.framesOf(1).length).toBeGreaterThan(0);
  });

  test("a camera that is not due is not asked", () => {
    const wire = poll([1], firstWith(), { dueAtMs: () => 3000 });
    wire.runFor(3010);
    expect(wire.sent).toEqual([{ bytes: "5501", atMs: 3000 }]);
  });
});
