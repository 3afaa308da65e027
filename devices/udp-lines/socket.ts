import { createSocket, type Socket } from "node:dgram";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { UserError } from "#lib/platform/errors";
import { endpointOf, listenError } from "#lib/platform/listen";
import { pause } from "#lib/platform/retry";

/** Room for a whole picture from a sender that does not pause. The kernel may grant less. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;

/** `setting` is what to change if the address cannot be had. */
export async function listenForDatagrams(address: string, setting: string): Promise<Socket> {
  const { host, port } = endpointOf(address);
  const socket = createSocket({ type: isIPv6(host) ? "udp6" : "udp4", recvBufferSize: RECEIVE_BUFFER_BYTES });
  try {
    await once(socket.bind(port, host), "listening");
  } catch (error) {
    socket.close();
    throw listenError(error, address, setting);
  }
  return socket;
}

type Delivery = { address: string; pauseMs: number; signal: AbortSignal };

/**
 * Sends until all have gone or the signal aborts. Timers count whole milliseconds, so shorter pauses are kept on
 * average. Time lost to a late timer is never made up, since a burst is what the pauses are there to prevent.
 */
export async function sendPaced(datagrams: Uint8Array[], { address, pauseMs, signal }: Delivery): Promise<void> {
  const { host, port } = endpointOf(address);
  const target = await lookup(host, { verbatim: false }).catch(() => {
    throw new UserError(`The name ${host} is not known. Correct the address.`, "unavailable");
  });
  const socket = createSocket(target.family === 6 ? "udp6" : "udp4");
  const send = (datagram: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      socket.send(datagram, port, target.address, (error) => (error ? reject(error) : resolve()));
    });
  try {
    await once(socket.bind(), "listening");
    socket.setBroadcast(true);
    const burst = Math.max(1, Math.floor(1 / pauseMs));
    for (let at = 0; at < datagrams.length && !signal.aborted; at += burst) {
      await Promise.all(datagrams.slice(at, at + burst).map(send));
      await pause(Math.ceil(pauseMs));
    }
  } finally {
    socket.close();
  }
}
