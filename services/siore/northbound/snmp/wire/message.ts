// What surrounds a PDU: a community (RFC 1901), or the user-based security model (RFC 3412 and 3414).
import { timingSafeEqual } from "node:crypto";
import type { SnmpUser } from "#lib/contracts/config/snmp";
import { BerCursor, encode, Tag } from "./ber.ts";
import { NOTHING, type Pdu, PduType, readPdu, writePdu } from "./pdu.ts";
import { decrypt, digestBytesOf, digestOf, type EngineTime, encrypt } from "./usm.ts";

export const MAX_PACKET_BYTES = 65_507;

const VERSION_2C = 1;
const VERSION_3 = 3;
const USER_BASED_MODEL = 3;
const Flag = { signed: 1, encrypted: 2, reportable: 4 } as const;
const UNANSWERED: number[] = [PduType.response, PduType.report, PduType.trap];

export type CommunityMessage = { version: "2c"; community: Buffer; pdu: Pdu };

/** Nothing in it can be trusted until `isSignedBy` says so. */
export type V3Message = {
  version: "3";
  id: number;
  maxBytes: number;
  isSigned: boolean;
  isEncrypted: boolean;
  isReportable: boolean;
  engine: EngineTime;
  userName: string;
  digest: Buffer;
  salt: Buffer;
  payload: Buffer;
  packet: Buffer;
};

/** Throws on anything but a well-formed message of version 2c or 3. */
export function readMessage(packet: Buffer): CommunityMessage | V3Message {
  const reader = new BerCursor(packet).inner();
  const version = reader.integer();
  if (version === VERSION_2C) return { version: "2c", community: reader.bytes(), pdu: readPdu(reader) };
  if (version !== VERSION_3) throw new RangeError("Only SNMP v2c and v3 are spoken");

  const header = reader.inner();
  const [id, maxBytes, [flags = 0], model] = [header.integer(), header.integer(), header.bytes(), header.integer()];
  if (model !== USER_BASED_MODEL) throw new RangeError("Unknown security model");
  const security = reader.inner(Tag.octets).inner();
  const isEncrypted = Boolean(flags & Flag.encrypted);
  return {
    version: "3",
    id,
    maxBytes,
    isSigned: Boolean(flags & Flag.signed),
    isEncrypted,
    isReportable: Boolean(flags & Flag.reportable),
    engine: { id: security.bytes(), boots: security.integer(), seconds: security.integer() },
    userName: security.bytes().toString(),
    digest: security.bytes(),
    salt: security.bytes(),
    payload: reader.bytes(isEncrypted ? Tag.octets : Tag.sequence),
    packet,
  };
}

export function isSignedBy({ isSigned, digest, packet, engine }: V3Message, user: SnmpUser): boolean {
  if (!isSigned || digest.length !== digestBytesOf(user)) return false;
  const start = digest.byteOffset - packet.byteOffset;
  const blanked = Buffer.from(packet).fill(0, start, start + digest.length);
  return timingSafeEqual(digest, digestOf(blanked, user, engine.id));
}

/** Throws if the message was encrypted with another key than the user's. */
export function readScopedPdu(message: V3Message, user?: SnmpUser): { context: string; pdu: Pdu } {
  const { isEncrypted, payload, salt, engine } = message;
  if (isEncrypted && !user) throw new RangeError("There is no key for this message");
  const scope =
    isEncrypted && user ? new BerCursor(decrypt(payload, salt, user, engine)).inner() : new BerCursor(payload);
  const [, context] = [scope.bytes(), scope.bytes()];
  return { context: context.toString(), pdu: readPdu(scope) };
}

export function writeWithCommunity(community: string, pdu: Pdu): Buffer {
  return encode(Tag.sequence, (writer) => {
    writer.writeInt(VERSION_2C);
    writer.writeBuffer(Buffer.from(community), Tag.octets);
    writePdu(writer, pdu);
  });
}

type V3Envelope = {
  id: number;
  /** The authoritative one: the sender's for a trap or a reply, and the receiver's for a request or an inform. */
  engine: EngineTime;
  /** The engine whose objects the PDU is about, where that is another. */
  contextEngineId?: Buffer;
  /** Without one, the message is neither signed nor encrypted, as in discovery. */
  user?: SnmpUser;
  /** For a report to someone who is not known to be a user. */
  userName?: string;
};

export function writeV3Message(
  { id, engine, contextEngineId = engine.id, user, userName }: V3Envelope,
  pdu: Pdu,
): Buffer {
  const scope = encode(Tag.sequence, (writer) => {
    writer.writeBuffer(contextEngineId, Tag.octets);
    writer.writeBuffer(NOTHING, Tag.octets);
    writePdu(writer, pdu);
  });
  // A report may have to tell the other side the time, which it needs before it can decrypt.
  const encrypted = user && pdu.type !== PduType.report ? encrypt(scope, user, engine) : undefined;
  const flags =
    (user ? Flag.signed : 0) | (encrypted ? Flag.encrypted : 0) | (UNANSWERED.includes(pdu.type) ? 0 : Flag.reportable);
  const salt = encrypted?.salt ?? NOTHING;
  const payload = encrypted ? encode(Tag.octets, (writer) => writer.writeBuffer(encrypted.bytes)) : scope;
  const blankDigest = Buffer.alloc(user ? digestBytesOf(user) : 0);

  const header = encode(Tag.sequence, (writer) => {
    writer.writeInt(id);
    writer.writeInt(MAX_PACKET_BYTES);
    writer.writeBuffer(Buffer.of(flags), Tag.octets);
    writer.writeInt(USER_BASED_MODEL);
  });
  const security = encode(Tag.sequence, (writer) => {
    writer.writeBuffer(engine.id, Tag.octets);
    writer.writeInt(engine.boots);
    writer.writeInt(engine.seconds);
    for (const field of [Buffer.from(user?.name ?? userName ?? ""), blankDigest, salt])
      writer.writeBuffer(field, Tag.octets);
  });
  const packet = encode(Tag.sequence, (writer) => {
    writer.writeInt(VERSION_3);
    writer.writeBuffer(header);
    writer.writeBuffer(security, Tag.octets);
    writer.writeBuffer(payload);
  });
  // After the digest come only the salt, with its tag and length, and the payload.
  const digestStart = packet.length - payload.length - (2 + salt.length) - blankDigest.length;
  if (user) digestOf(packet, user, engine.id).copy(packet, digestStart);
  return packet;
}
