import { randomInt } from "node:crypto";
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { messageOf, UserError } from "#lib/platform/errors";

/** RTP takes an even port, and RTCP the next. */
export type PortPair = { port: number; rtp: Socket; rtcp: Socket; close(): void };

/** A key frame comes in one burst. Linux grants no more than its net.core.rmem_max. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;
const MAX_ATTEMPTS = 20;

export async function openPortPair(cameraAddress: string): Promise<PortPair> {
  const type = isIPv6(cameraAddress) ? "udp6" : "udp4";
  for (let attempt = 1; ; attempt++) {
    const port = 2 * randomInt(10_000, 16_000);
    const [rtp, rtcp] = [createSocket({ type, recvBufferSize: RECEIVE_BUFFER_BYTES }), createSocket(type)];
    const close = (): void => {
      rtp.close();
      rtcp.close();
    };
    // A report that cannot be sent is no fault, and video that does not come is noticed elsewhere.
    for (const socket of [rtp, rtcp]) socket.on("error", () => undefined);
    try {
      await once(rtp.bind(port), "listening");
      await once(rtcp.bind(port + 1), "listening");
      return { port, rtp, rtcp, close };
    } catch (error) {
      close();
      if (attempt < MAX_ATTEMPTS) continue;
      throw new UserError(`Cannot open a UDP port for video (${messageOf(error)}). Set "transport: tcp".`);
    }
  }
}
