import fc from "fast-check";
import { expect, test } from "vitest";
import { UsmAuthenticator } from "../agent/authenticator.ts";
import { text } from "../mib/syntax.ts";
import { userOf } from "../snmp.fixture.ts";
import { Tag } from "./ber.ts";
import { readMessage, writeV3Message, writeWithCommunity } from "./message.ts";
import { PduType, pduOf } from "./pdu.ts";

const user = userOf("vigia", { authProtocol: "sha256", privProtocol: "aes" });
const engine = { id: Buffer.from("an engine"), boots: 3, seconds: 1000 };
const authenticator = new UsmAuthenticator({ users: [user] }, () => engine);

const unsigned = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const oid = fc.array(unsigned, { maxLength: 20 }).map((rest) => [1, 3, ...rest]);
const varbind = fc.oneof(
  fc.record({ oid, tag: fc.constant(Tag.integer), value: fc.integer() }),
  fc.record({ oid, tag: fc.constant(Tag.counter), value: unsigned }),
  fc.record({ oid, tag: fc.constant(Tag.oid), value: oid }),
  fc.record({
    oid,
    tag: fc.constant(Tag.octets),
    value: fc.uint8Array({ maxLength: 400, size: "max" }).map((bytes) => Buffer.from(bytes)),
  }),
);
const pdu = fc.tuple(fc.integer(), fc.array(varbind)).map(([id, varbinds]) => pduOf(PduType.get, id, varbinds));

test("any PDU comes back as it was written, in either wrapping", () => {
  fc.assert(
    fc.property(pdu, (sent) => {
      expect(readMessage(writeWithCommunity("public", sent)).pdu).toEqual(sent);
      expect(authenticator.admit(writeV3Message({ id: 1, engine, user }, sent))).toMatchObject({ pdu: sent, user });
    }),
  );
});

test("no signed v3 message is admitted with a bit changed", () => {
  fc.assert(
    fc.property(pdu, fc.nat(), fc.nat(7), (sent, place, bit) => {
      const packet = writeV3Message({ id: 1, engine, user }, sent);
      packet[place % packet.length] ^= 1 << bit;
      expect(authenticator.admit(packet)).toHaveProperty("refusal");
    }),
    { numRuns: 500 },
  );
});

test.each([
  [{ seconds: 850 }, undefined],
  [{ seconds: 849 }, "notInTimeWindow"],
  [{ seconds: 1151 }, "notInTimeWindow"],
  [{ boots: 2 }, "notInTimeWindow"],
])("a message from %o meets the time window's verdict: %s", (time, refusal) => {
  const packet = writeV3Message({ id: 1, engine: { ...engine, ...time }, user }, pduOf(PduType.get, 1, []));
  expect(authenticator.admit(packet).refusal).toBe(refusal);
});

test("text is cut to 255 bytes, between characters", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme", maxLength: 300, size: "max" }), (plain) => {
      const bytes = text.encode(plain);
      expect(bytes.length).toBeLessThanOrEqual(255);
      expect(bytes.length).toBeGreaterThanOrEqual(Math.min(252, Buffer.byteLength(plain)));
      expect(plain.startsWith(bytes.toString())).toBe(true);
    }),
  );
});
