import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import { queueOfTarget } from "#lib/contracts/config/northbound";
import type { SnmpTarget } from "#lib/contracts/config/snmp";
import { messageOf, systemCodeOf } from "#lib/platform/errors";
import { endpointOf } from "#lib/platform/listen";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { type Destination, heartbeatEvery, type Sender } from "../../core/delivery/destination.ts";
import type { SnmpIdentity } from "./identity.ts";
import { InformSocket, informAsUser, informWithCommunity, randomId } from "./informs.ts";
import { varbindsOf } from "./mib/notifications.ts";
import { writeV3Message, writeWithCommunity } from "./wire/message.ts";
import { type Pdu, PduType, pduOf } from "./wire/pdu.ts";

const LOOK_UP_EVERY_MS = 60_000;
const REFUSAL_WITHIN_MS = 1000;

/** Traps are paced, in bursts of this many milliseconds' worth, which a receiver's socket buffer can hold. */
const BURST_MS = 10;

/** Sends a target's notifications: informs, which are acknowledged, or plain traps, which are paced. */
export function snmpDestination(target: SnmpTarget, engine: SnmpIdentity, publicUrl: string): Destination {
  return {
    id: queueOfTarget(target),
    kind: target.inform ? "snmp-inform" : "snmp-trap",
    address: target.address,
    isUnacknowledged: !target.inform,
    rules: target,
    periodic: heartbeatEvery(target.heartbeatSeconds),
    connect: () => connect(target, engine, publicUrl),
  };
}

function connect(target: SnmpTarget, engine: SnmpIdentity, publicUrl: string): Sender {
  const { community = "", trapsPerSecond } = target;
  const user = engine.config.users.find(({ name }) => name === target.user);
  const link = new InformSocket(target.address);
  const inform = user ? informAsUser(link, user, engine.time.id) : informWithCommunity(link, community);
  const traps = new TrapSocket(target.address);
  let nextSlotMs = 0;

  async function trap(pdu: Pdu, isTest: boolean, signal: AbortSignal): Promise<void> {
    const aheadMs = nextSlotMs - monotonicMs();
    if (aheadMs > BURST_MS) await pause(aheadMs, signal);
    signal.throwIfAborted();
    nextSlotMs = Math.max(nextSlotMs, monotonicMs() - BURST_MS) + 1000 / trapsPerSecond;
    const packet = user
      ? writeV3Message({ id: randomId(), engine: engine.time, user }, pdu)
      : writeWithCommunity(community, pdu);
    await traps.send(packet, isTest, signal);
  }

  return {
    send: async (message, signal) => {
      const varbinds = varbindsOf(message, { root: engine.root, publicUrl, upTime: engine.upTime() });
      if (target.inform) await inform(pduOf(PduType.inform, randomId(), varbinds), signal);
      else await trap(pduOf(PduType.trap, randomId(), varbinds), message.type === "test", signal);
    },
    close: () => {
      link.close();
      traps.close();
    },
  };
}

/**
 * Sends traps to one receiver. The socket is connected, so the kernel reports ICMP "port unreachable",
 * which is the only sign of loss that a trap ever gets. Silence proves nothing: a firewall may drop both.
 */
class TrapSocket {
  readonly #address: string;
  #resolved: { socket: Socket; ip: string; foundAtMs: number } | undefined;
  /** An ICMP error that no `send` has reported yet. */
  #refusal: Error | undefined;
  #isFailing = false;

  constructor(address: string) {
    this.#address = address;
  }

  /** Waits a round trip for a refusal only if asked to, or after a failure: otherwise a late one fails the next trap. */
  async send(packet: Buffer, waitsForRefusal: boolean, signal: AbortSignal): Promise<void> {
    try {
      const socket = await this.#connect();
      this.#throwRefusal();
      await new Promise((resolve, reject) => socket.send(packet, (error) => (error ? reject(error) : resolve(0))));
      if (waitsForRefusal || this.#isFailing) await this.#awaitRefusal(socket, signal);
      else await setImmediate();
      this.#throwRefusal();
      this.#isFailing = false;
    } catch (error) {
      this.#isFailing = true;
      this.close();
      throw new Error(
        systemCodeOf(error) === "ECONNREFUSED"
          ? `Nothing listens for traps at ${this.#address} (ICMP port unreachable). Check the port, and that the receiver runs.`
          : `It cannot be reached: ${messageOf(error)}. Check the address and the network.`,
      );
    }
  }

  close(): void {
    this.#resolved?.socket.close();
    this.#resolved = undefined;
    this.#refusal = undefined;
  }

  #throwRefusal(): void {
    if (this.#refusal) throw this.#refusal;
  }

  async #awaitRefusal(socket: Socket, signal: AbortSignal): Promise<void> {
    if (this.#refusal) return;
    const waiting = new AbortController();
    const giveUp = (): void => waiting.abort();
    const timer = setTimeout(giveUp, REFUSAL_WITHIN_MS);
    signal.addEventListener("abort", giveUp);
    await once(socket, "error", { signal: waiting.signal }).catch(() => undefined);
    signal.removeEventListener("abort", giveUp);
    clearTimeout(timer);
  }

  async #connect(): Promise<Socket> {
    if (this.#resolved && monotonicMs() - this.#resolved.foundAtMs < LOOK_UP_EVERY_MS) return this.#resolved.socket;
    this.#throwRefusal();
    const { host, port } = endpointOf(this.#address);
    // Trap receivers listen on IPv4 unless told otherwise, and UDP cannot try both.
    const { address: ip, family } = await lookup(host, { verbatim: false });
    if (this.#resolved?.ip === ip) {
      this.#resolved.foundAtMs = monotonicMs();
      return this.#resolved.socket;
    }
    this.close();
    const socket = createSocket(family === 6 ? "udp6" : "udp4").on("error", (error) => {
      this.#refusal = error;
    });
    this.#resolved = { socket, ip, foundAtMs: monotonicMs() };
    socket.connect(port, ip);
    await once(socket, "connect");
    return socket;
  }
}
