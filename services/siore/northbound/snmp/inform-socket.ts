import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { messageOf } from "#lib/platform/errors";
import { endpointOf } from "#lib/platform/listen";
import { monotonicMs } from "#lib/platform/time";

const LOOK_UP_EVERY_MS = 60_000;
const ANSWER_WITHIN_MS = 2000;

export class NoAnswer extends Error {}

type Route = { socket: Socket; ip: string; foundAtMs: number };

/** UDP to one receiver. The socket is not connected, since a receiver with several addresses may answer from another. */
export class InformSocket {
  readonly #address: string;
  #route: Route | undefined;

  constructor(address: string) {
    this.#address = address;
  }

  async send(packet: Buffer): Promise<Socket> {
    const { host, port } = endpointOf(this.#address);
    try {
      const { socket, ip } = await this.#routeTo(host);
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
        if (reply === undefined) reject(new NoAnswer());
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
    this.#route?.socket.close();
    this.#route = undefined;
  }

  async #routeTo(host: string): Promise<Route> {
    if (this.#route && monotonicMs() - this.#route.foundAtMs < LOOK_UP_EVERY_MS) return this.#route;
    // Trap receivers listen on IPv4 unless told otherwise, and UDP cannot try both.
    const { address: ip, family } = await lookup(host, { verbatim: false });
    if (this.#route?.ip !== ip) this.close();
    const socket = this.#route?.socket ?? createSocket(family === 6 ? "udp6" : "udp4").on("error", () => {});
    this.#route = { socket, ip, foundAtMs: monotonicMs() };
    return this.#route;
  }
}
