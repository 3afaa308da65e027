import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";
import { messageOf, systemCodeOf } from "#lib/platform/errors";
import { endpointOf } from "#lib/platform/listen";
import { monotonicMs } from "#lib/platform/time";

const LOOK_UP_EVERY_MS = 60_000;
const REFUSAL_WITHIN_MS = 1000;

/**
 * Sends traps to one receiver. The socket is connected, so the kernel reports ICMP "port unreachable",
 * which is the only sign of loss that a trap ever gets. Silence proves nothing: a firewall may drop both.
 */
export class TrapSocket {
  readonly #address: string;
  #route: { socket: Socket; ip: string; foundAtMs: number } | undefined;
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
    this.#route?.socket.close();
    this.#route = undefined;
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
    if (this.#route && monotonicMs() - this.#route.foundAtMs < LOOK_UP_EVERY_MS) return this.#route.socket;
    this.#throwRefusal();
    const { host, port } = endpointOf(this.#address);
    // Trap receivers listen on IPv4 unless told otherwise, and UDP cannot try both.
    const { address: ip, family } = await lookup(host, { verbatim: false });
    if (this.#route?.ip === ip) {
      this.#route.foundAtMs = monotonicMs();
      return this.#route.socket;
    }
    this.close();
    const socket = createSocket(family === 6 ? "udp6" : "udp4").on("error", (error) => {
      this.#refusal = error;
    });
    this.#route = { socket, ip, foundAtMs: monotonicMs() };
    socket.connect(port, ip);
    await once(socket, "connect");
    return socket;
  }
}
