import { randomInt } from "node:crypto";
import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import type { SnmpUser } from "#lib/contracts/config/snmp";
import { messageOf } from "#lib/platform/errors";
import { endpointOf } from "#lib/platform/listen";
import { monotonicMs } from "#lib/platform/time";
import { isSignedBy, readMessage, readScopedPdu, writeV3Message, writeWithCommunity } from "./wire/message.ts";
import { isWithin } from "./wire/oid.ts";
import { NOTHING, type Pdu, PduType, pduOf } from "./wire/pdu.ts";
import { type EngineTime, type Refusal, refusals, USM_STATS } from "./wire/usm.ts";

const LOOK_UP_EVERY_MS = 60_000;
const ANSWER_WITHIN_MS = 2000;

class InformTimeoutError extends Error {}

type ResolvedSocket = { socket: Socket; ip: string; foundAtMs: number };

/** Sends an inform once, and resolves if it is acknowledged. */
export type Inform = (pdu: Pdu, signal: AbortSignal) => Promise<void>;

export const randomId = (): number => randomInt(2 ** 31);

export function informWithCommunity(link: InformSocket, community: string): Inform {
  return async (pdu, signal) => {
    const read = (packet: Buffer): Pdu | undefined => {
      const reply = readMessage(packet);
      return reply.version === "2c" && answers(reply.pdu, pdu) ? reply.pdu : undefined;
    };
    accept(await link.ask(writeWithCommunity(community, pdu), read, signal).catch(explainSilence("community")));
  };
}

type Reply = { engine: EngineTime; pdu: Pdu };

/** The receiver of an inform is the authoritative engine, so its ID and clock must be learned first. */
export function informAsUser(link: InformSocket, user: SnmpUser, contextEngineId: Buffer): Inform {
  let peer: { engine: EngineTime; heardAtMs: number } | undefined;

  async function exchange(pdu: Pdu, engine: EngineTime, as: SnmpUser | undefined, signal: AbortSignal): Promise<Reply> {
    const id = randomId();
    const read = (packet: Buffer): Reply | undefined => {
      const message = readMessage(packet);
      if (message.version !== "3" || message.id !== id) return undefined;
      const isTrusted = message.engine.id.equals(engine.id) && isSignedBy(message, user);
      const reply = { engine: message.engine, pdu: readScopedPdu(message, isTrusted ? user : undefined).pdu };
      // Only a signed acknowledgement counts. A report cannot always be signed, and only ever causes another try.
      return reply.pdu.type === PduType.report || (isTrusted && answers(reply.pdu, pdu)) ? reply : undefined;
    };
    const reply = await link.ask(writeV3Message({ id, engine, contextEngineId, user: as }, pdu), read, signal);
    peer = { engine: reply.engine, heardAtMs: monotonicMs() };
    return reply;
  }

  async function peerNow(signal: AbortSignal): Promise<EngineTime> {
    if (!peer) {
      const unknown = { id: NOTHING, boots: 0, seconds: 0 };
      return (await exchange(pduOf(PduType.get, randomId(), []), unknown, undefined, signal)).engine;
    }
    return { ...peer.engine, seconds: peer.engine.seconds + Math.floor((monotonicMs() - peer.heardAtMs) / 1000) };
  }

  async function inform(pdu: Pdu, signal: AbortSignal): Promise<void> {
    const first = await exchange(pdu, await peerNow(signal), user, signal);
    const refusal = refusalIn(first.pdu);
    const hasRestarted = refusal === "notInTimeWindow" || refusal === "unknownEngineId";
    accept(hasRestarted ? (await exchange(pdu, first.engine, user, signal)).pdu : first.pdu);
  }

  return (pdu, signal) =>
    inform(pdu, signal).catch((error: unknown) => {
      peer = undefined;
      return explainSilence("user and passwords")(error);
    });
}

const answers = (reply: Pdu, request: Pdu): boolean =>
  reply.type === PduType.response && reply.requestId === request.requestId;

function refusalIn({ type, varbinds: [first] }: Pdu): Refusal | undefined {
  const isRefusal = type === PduType.report && first && isWithin(first.oid, USM_STATS);
  return isRefusal ? refusals[(first.oid[USM_STATS.length] ?? 0) - 1] : undefined;
}

function accept(reply: Pdu): void {
  if (reply.type === PduType.report) {
    throw new Error(
      `It refused the inform (${refusalIn(reply) ?? "no reason given"}). Give it the same user, protocols and passwords.`,
    );
  }
  if (reply.errorStatus !== 0) throw new Error(`It answered with SNMP error ${reply.errorStatus}. Check its log.`);
}

const explainSilence =
  (credentials: string) =>
  (error: unknown): never => {
    if (!(error instanceof InformTimeoutError)) throw error;
    throw new Error(`The inform was not acknowledged. Check that the receiver runs, and knows the ${credentials}.`);
  };

/** UDP to one receiver. The socket is not connected, since a receiver with several addresses may answer from another. */
export class InformSocket {
  readonly #address: string;
  #resolved: ResolvedSocket | undefined;

  constructor(address: string) {
    this.#address = address;
  }

  async send(packet: Buffer): Promise<Socket> {
    const { host, port } = endpointOf(this.#address);
    try {
      const { socket, ip } = await this.#resolve(host);
      await new Promise((resolve, reject) =>
        socket.send(packet, port, ip, (error) => (error ? reject(error) : resolve(0))),
      );
      return socket;
    } catch (error) {
      this.close();
      throw new Error(`It cannot be reached: ${messageOf(error)}. Check the address and the network.`);
    }
  }

  /** Resolves to the first reply that `read` makes something of. Any other packet is ignored, even if `read` throws. */
  async ask<Reply>(packet: Buffer, read: (reply: Buffer) => Reply | undefined, signal: AbortSignal): Promise<Reply> {
    const socket = await this.send(packet);
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const settle = (reply?: Reply): void => {
        clearTimeout(timer);
        signal.removeEventListener("abort", giveUp);
        socket.off("message", listen);
        if (reply === undefined) reject(new InformTimeoutError());
        else resolve(reply);
      };
      const giveUp = (): void => settle();
      const listen = (bytes: Buffer): void => {
        try {
          const reply = read(bytes);
          if (reply !== undefined) settle(reply);
        } catch {
          // Anyone can send anything to this port.
        }
      };
      const timer = setTimeout(giveUp, ANSWER_WITHIN_MS);
      signal.addEventListener("abort", giveUp);
      socket.on("message", listen);
    });
  }

  close(): void {
    this.#resolved?.socket.close();
    this.#resolved = undefined;
  }

  async #resolve(host: string): Promise<ResolvedSocket> {
    if (this.#resolved && monotonicMs() - this.#resolved.foundAtMs < LOOK_UP_EVERY_MS) return this.#resolved;
    // Trap receivers listen on IPv4 unless told otherwise, and UDP cannot try both.
    const { address: ip, family } = await lookup(host, { verbatim: false });
    if (this.#resolved?.ip !== ip) this.close();
    const socket = this.#resolved?.socket ?? createSocket(family === 6 ? "udp6" : "udp4").on("error", () => {});
    this.#resolved = { socket, ip, foundAtMs: monotonicMs() };
    return this.#resolved;
  }
}
