// The protocol operations of RFC 3416.
import type { BerWriter } from "asn1-ber";
import { type BerCursor, encodeOid, Tag } from "./ber.ts";
import type { Oid } from "./oid.ts";

export const PduType = {
  get: 0xa0,
  getNext: 0xa1,
  response: 0xa2,
  set: 0xa3,
  getBulk: 0xa5,
  inform: 0xa6,
  trap: 0xa7,
  report: 0xa8,
} as const;

export const ErrorStatus = {
  tooBig: 1,
  genErr: 5,
  noAccess: 6,
  wrongType: 7,
  wrongValue: 10,
  noCreation: 11,
  inconsistentValue: 12,
  resourceUnavailable: 13,
  commitFailed: 14,
  undoFailed: 15,
  notWritable: 17,
} as const;

/** A type that Vigia has no use for is kept as its bytes. */
export type Value = number | Buffer | Oid;
export type Varbind = { oid: Oid; tag: number; value: Value };

/** In a GetBulk, the two error fields hold the non-repeaters and the most repetitions. */
export type Pdu = { type: number; requestId: number; errorStatus: number; errorIndex: number; varbinds: Varbind[] };

export const NOTHING = Buffer.alloc(0);

const NUMBER_TAGS: number[] = [Tag.integer, Tag.counter, Tag.unsigned, Tag.ticks];

export const pduOf = (type: number, requestId: number, varbinds: Varbind[]): Pdu => ({
  type,
  requestId,
  errorStatus: 0,
  errorIndex: 0,
  varbinds,
});

export function readPdu(outer: BerCursor): Pdu {
  const type = outer.nextTag;
  const reader = outer.inner(type);
  const head = { type, requestId: reader.integer(), errorStatus: reader.integer(), errorIndex: reader.integer() };
  const varbinds: Varbind[] = [];
  for (const list = reader.inner(); list.hasMore; ) varbinds.push(readVarbind(list.inner()));
  return { ...head, varbinds };
}

function readVarbind(reader: BerCursor): Varbind {
  const oid = reader.oid();
  const tag = reader.nextTag;
  if (tag === Tag.oid) return { oid, tag, value: reader.oid() };
  return { oid, tag, value: NUMBER_TAGS.includes(tag) ? reader.integer(tag) : reader.bytes(tag) };
}

export function writePdu(writer: BerWriter, { type, requestId, errorStatus, errorIndex, varbinds }: Pdu): void {
  writer.startSequence(type);
  for (const field of [requestId, errorStatus, errorIndex]) writer.writeInt(field);
  writer.startSequence();
  for (const varbind of varbinds) {
    writer.startSequence();
    writeVarbind(writer, varbind);
    writer.endSequence();
  }
  writer.endSequence();
  writer.endSequence();
}

function writeVarbind(writer: BerWriter, { oid, tag, value }: Varbind): void {
  writer.writeBuffer(encodeOid(oid), Tag.oid);
  if (typeof value === "number") writer.writeInt(value, tag);
  else if (Buffer.isBuffer(value)) writer.writeBuffer(value, tag);
  else writer.writeBuffer(encodeOid(value), Tag.oid);
}

/** Three tags and their lengths. A number fits in what its short lengths leave over. */
const MAX_FRAMING_BYTES = 13;

/** At most. */
export function sizeOfVarbind({ oid, value }: Varbind): number {
  const valueBytes = typeof value === "number" ? 0 : (Buffer.isBuffer(value) ? value : encodeOid(value)).length;
  return MAX_FRAMING_BYTES + encodeOid(oid).length + valueBytes;
}
