import { createHash, timingSafeEqual } from "node:crypto";
import type { SnmpConfig, SnmpUser } from "#lib/contracts/config/snmp";
import { Tag } from "../wire/ber.ts";
import {
  isSignedBy,
  MAX_PACKET_BYTES,
  readMessage,
  readScopedPdu,
  type V3Message,
  writeV3Message,
  writeWithCommunity,
} from "../wire/message.ts";
import { type Pdu, PduType, pduOf } from "../wire/pdu.ts";
import { type EngineTime, type Refusal, refusals, USM_STATS } from "../wire/usm.ts";

export const TIME_WINDOW_SECONDS = 150;
/** Every manager must take a message of this size (RFC 3417). */
const MIN_MAX_BYTES = 484;

/** `user` is absent for SNMP v2c. `wrap` wraps the reply as the request was wrapped. */
export type Admitted = { pdu: Pdu; user?: SnmpUser; maxBytes: number; wrap: (reply: Pdu) => Buffer };
export type Refused = { refusal: Refusal | "wrongCommunity" | "unknownContext" | "malformed"; report?: Buffer };

const hash = (bytes: Buffer | string): Buffer => createHash("sha256").update(bytes).digest();

/**
 * The agent's authentication (USM, for SNMPv3). It admits only these packets: the community's, or a user's at authPriv
 * and on time.
 */
export class UsmAuthenticator {
  readonly #config: Pick<SnmpConfig, "community" | "users">;
  readonly #clock: () => EngineTime;
  readonly #refused = new Map<Refusal, number>();

  constructor(config: Pick<SnmpConfig, "community" | "users">, clock: () => EngineTime) {
    this.#config = config;
    this.#clock = clock;
  }

  countOf(refusal: Refusal): number {
    return this.#refused.get(refusal) ?? 0;
  }

  admit(packet: Buffer): Admitted | Refused {
    try {
      const message = readMessage(packet);
      if (message.version === "3") return this.#admitUser(message);
      const { community } = this.#config;
      if (!community || !timingSafeEqual(hash(community), hash(message.community)))
        return { refusal: "wrongCommunity" };
      return { pdu: message.pdu, maxBytes: MAX_PACKET_BYTES, wrap: (reply) => writeWithCommunity(community, reply) };
    } catch {
      return { refusal: "malformed" };
    }
  }

  /** The steps of RFC 3414, section 3.2, in their order. */
  #admitUser(message: V3Message): Admitted | Refused {
    const { id, engine: claimed } = message;
    const engine = this.#clock();
    const user = this.#config.users.find(({ name }) => name === message.userName);
    if (!claimed.id.equals(engine.id)) return this.#refuse(message, "unknownEngineId");
    if (!user) return this.#refuse(message, "unknownUserName");
    if (!message.isSigned) return this.#refuse(message, "unsupportedSecLevel");
    if (!isSignedBy(message, user)) return this.#refuse(message, "wrongDigest");
    if (claimed.boots !== engine.boots || Math.abs(claimed.seconds - engine.seconds) > TIME_WINDOW_SECONDS)
      return this.#refuse(message, "notInTimeWindow", user);
    // Only now, since managers may ask for the time with a message that is signed but not encrypted.
    if (!message.isEncrypted) return this.#refuse(message, "unsupportedSecLevel");

    const scope = tryReadScopedPdu(message, user);
    if (!scope) return this.#refuse(message, "decryptionError");
    if (scope.context !== "") return { refusal: "unknownContext" };
    const maxBytes = Math.min(MAX_PACKET_BYTES, Math.max(MIN_MAX_BYTES, message.maxBytes));
    return {
      pdu: scope.pdu,
      user,
      maxBytes,
      wrap: (reply) => writeV3Message({ id, engine: this.#clock(), user }, reply),
    };
  }

  #refuse(message: V3Message, refusal: Refusal, user?: SnmpUser): Refused {
    const count = (this.countOf(refusal) + 1) % 2 ** 32;
    this.#refused.set(refusal, count);
    if (!message.isReportable) return { refusal };
    const counter = { oid: [...USM_STATS, refusals.indexOf(refusal) + 1, 0], tag: Tag.counter, value: count };
    const report = pduOf(PduType.report, tryReadScopedPdu(message, user)?.pdu.requestId ?? 0, [counter]);
    const wrap = { id: message.id, engine: this.#clock(), user, userName: message.userName };
    return { refusal, report: writeV3Message(wrap, report) };
  }
}

function tryReadScopedPdu(message: V3Message, user?: SnmpUser): ReturnType<typeof readScopedPdu> | undefined {
  try {
    return readScopedPdu(message, user);
  } catch {
    return undefined;
  }
}
