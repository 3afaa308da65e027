import fc from "fast-check";
import { expect, test } from "vitest";
import { BusListener } from "./listener.ts";
import { hex, onWire, reply, timing } from "./wire.fixture.ts";

const screen = Buffer.alloc(1296, 0x55).fill(hex("5509"));
const nodes = [
  { address: 1, format: "mono1" },
  { address: 2, format: "mono1" },
  { address: 9, format: "mono1", pixels: () => screen },
];
const listen = (answer?, chunks?) => onWire((deps) => new BusListener(nodes, timing, deps), answer, chunks);
const exchange = (address, grey, sizeBytes?) =>
  Buffer.concat([Buffer.of(0x55, address), reply(address, grey, sizeBytes)]);
const greysIn = ({ outcomes }) =>
  outcomes.filter(({ pixels }) => pixels).map(({ address, pixels }) => [address, ...new Set(pixels)]);

test("it takes the replies that another master asks for, and sends nothing, however the bytes are chunked", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1 }), (chunks) => {
      const wire = listen(undefined, chunks);
      wire.hear(Buffer.concat([hex("5507 5507 5501"), exchange(1, 0x55), exchange(2, 0x33), exchange(1, 3)]));
      wire.runFor(1000);
      expect(greysIn(wire)).toEqual([
        [1, 0x55],
        [2, 0x33],
        [1, 3],
      ]);
      expect(wire.sent).toEqual([]);
    }),
  );
});

test("a header or a request among an unknown device's pixels is ignored", () => {
  const wire = listen();
  wire.hear(Buffer.concat([exchange(7, 0, 600), hex("3301 5509"), Buffer.alloc(2000), exchange(2, 4)]));
  wire.runFor(1000);
  expect([greysIn(wire), wire.sent]).toEqual([[[2, 4]], []]);
});

test.each([[512], [1], [1298]])("a cut frame does not swallow the exchange after it, in chunks of %i", (size) => {
  const wire = listen(undefined, [size]);
  wire.hear(exchange(1, 5, 700));
  wire.hear(exchange(2, 6), 13);
  wire.runFor(1000);
  expect(wire.outcomes[0]).toMatchObject({ result: "cut", address: 1, filledBytes: 700 });
  expect(greysIn(wire)).toEqual([[2, 6]]);
});

test.each([
  ["", undefined],
  [", on an adapter that echoes", (sent) => sent],
])("a monitor's request is answered once%s", (_, answer) => {
  const wire = listen(answer);
  wire.hear(hex("5509"));
  wire.runFor(1000);
  expect(wire.sent.map(({ bytes }) => bytes)).toEqual([`3309${screen.toString("hex")}`]);
  expect(wire.outcomes).toEqual([]);
});

test("requests that piled up in the adapter get one answer", () => {
  const wire = listen();
  wire.hear(hex("5509 5509 5509"));
  wire.runFor(1000);
  expect(wire.sent).toHaveLength(1);
});

test("whatever the line has carried, the first exchange after a silence is read", () => {
  const piece = fc.oneof(fc.uint8Array(), fc.constantFrom(hex("3301"), hex("55"), hex("5509"), exchange(2, 9, 700)));
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const wire = listen();
      wire.hear(Buffer.concat(pieces));
      wire.hear(exchange(1, 7), 3000);
      wire.runFor(4000);
      expect(greysIn(wire).at(-1)).toEqual([1, 7]);
    }),
  );
});

test("pixels that only look like an exchange are pixels", () => {
  const wire = listen();
  wire.hear(Buffer.concat([exchange(1, 5, 700), hex("5502 3302"), Buffer.alloc(592)]));
  wire.runFor(1000);
  expect(wire.outcomes).toMatchObject([{ result: "frame", address: 1, isOverrun: false }]);
});

test("a line that carries nothing but exchanges is read through once", () => {
  const wire = listen(undefined, [65_536]);
  wire.hear(Buffer.alloc(65_536, hex("5501 3301")));
  wire.runFor(1000);
  expect(wire.outcomes.length).toBeLessThan(65_536 / 1000);
});
