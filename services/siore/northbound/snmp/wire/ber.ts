import { BerReader, BerWriter } from "asn1-ber";
import { MAX_OID_LENGTH, type Oid } from "./oid.ts";

export const Tag = {
  integer: 0x02,
  octets: 0x04,
  null: 0x05,
  oid: 0x06,
  sequence: 0x30,
  counter: 0x41,
  unsigned: 0x42,
  ticks: 0x43,
  noSuchObject: 0x80,
  noSuchInstance: 0x81,
  endOfMibView: 0x82,
} as const;

export function encode(tag: number, fill: (writer: BerWriter) => void): Buffer {
  const writer = new BerWriter();
  writer.startSequence(tag);
  fill(writer);
  writer.endSequence();
  return writer.buffer;
}

/** The library takes and gives OIDs only as text, which costs more than all the rest of a trap. */
export function encodeOid(oid: Oid): Buffer {
  const bytes: number[] = [];
  for (let place = 1; place < oid.length; place++) {
    // The first two parts share one number. Each number goes seven bits to a byte, with the top bit set if more follow.
    const part = (oid[place] ?? 0) + (place === 1 ? 40 * (oid[0] ?? 0) : 0);
    for (let shift = 28; shift > 0; shift -= 7) if (part >>> shift) bytes.push(((part >>> shift) & 0x7f) | 0x80);
    bytes.push(part & 0x7f);
  }
  return Buffer.from(bytes);
}

function decodeOid(bytes: Buffer): Oid {
  const oid: number[] = [];
  let part = 0;
  for (const byte of bytes) {
    part = ((part << 7) | (byte & 0x7f)) >>> 0;
    if (byte & 0x80) continue;
    if (oid.length === 0) oid.push(Math.min(2, Math.floor(part / 40)), part < 80 ? part % 40 : part - 80);
    else oid.push(part);
    part = 0;
  }
  if (oid.length === 0 || oid.length > MAX_OID_LENGTH) throw new RangeError("An OID is empty or too long");
  return oid;
}

function whole<Value>(value: Value | null): Value {
  if (value === null) throw new RangeError("The packet is cut short");
  return value;
}

/** Throws on anything malformed. Every read moves on or throws, so no input can make a loop spin. */
export class BerCursor {
  readonly #ber: BerReader;

  constructor(bytes: Buffer) {
    this.#ber = new BerReader(bytes);
  }

  get hasMore(): boolean {
    return this.#ber.remain > 0;
  }

  get nextTag(): number {
    return whole(this.#ber.peek());
  }

  /** A view of the packet, not a copy. */
  bytes(tag: number = Tag.octets): Buffer {
    return whole(this.#ber.readString(tag, true));
  }

  inner(tag: number = Tag.sequence): BerCursor {
    return new BerCursor(this.bytes(tag));
  }

  integer(tag: number = Tag.integer): number {
    return whole(this.#ber.readInt(tag));
  }

  oid(): Oid {
    return decodeOid(this.bytes(Tag.oid));
  }
}
