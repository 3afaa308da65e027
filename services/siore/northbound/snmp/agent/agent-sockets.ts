// A firewall, a NAT or a connected socket drops a reply that comes from another address than was asked. Node.js has no
// IP_PKTINFO to tell which that was, so a wildcard listener also binds each of the machine's addresses. The kernel gives
// a datagram to the most specific socket, and the reply leaves by the same one.
import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { once } from "node:events";
import { isIPv6 } from "node:net";
import { networkInterfaces } from "node:os";
import type { Logger } from "pino";
import { messageOf } from "#lib/platform/errors";
import type { Endpoint } from "#lib/platform/listen";
import { every, type Stop } from "#lib/platform/stop";

const RESCAN_MS = 2000;
/** Linux answers at all of 127.0.0.0/8 and lists only the first. Debian gives the machine's own name 127.0.1.1. */
const LOOPBACK_ALIASES = [...Array.from({ length: 16 }, (_, index) => `127.0.0.${index + 1}`), "127.0.1.1"];

/** Must not reject. */
type Answer = (request: Buffer, from: RemoteInfo) => Promise<Buffer | undefined>;

/** Answers each datagram from the address that it was sent to. */
export async function serveUdp({ host, port }: Endpoint, answer: Answer, log: Logger): Promise<Stop> {
  const onError = (error: unknown): void => log.debug(`SNMP: ${messageOf(error)}`);
  const serve = (socket: Socket, replySocket = async (_from: RemoteInfo) => socket): Socket =>
    socket.on("error", onError).on("message", async (request, from) => {
      try {
        const reply = await answer(request, from);
        if (!reply) return;
        const sender = await replySocket(from);
        sender.send(reply, from.port, sender === socket ? from.address : withoutMapping(from.address));
      } catch (error) {
        onError(error);
      }
    });

  // Bound without sharing first, so that a port in use is refused.
  const exclusive = await bind(host, port, false);
  const bound = exclusive.address();
  if (bound.address !== "0.0.0.0" && bound.address !== "::") {
    serve(exclusive);
    return () => void exclusive.close();
  }
  await once(exclusive.close(), "close");

  const wildcard = await bind(bound.address, bound.port, true);
  const sockets = new Map<string, Socket>();
  let canList = true;
  let isStopped = false;

  /** Resolves to the addresses that are new. One that cannot be bound yet is tried again the next time. */
  async function bindAddresses(): Promise<string[]> {
    let addresses = LOOPBACK_ALIASES;
    try {
      addresses = [...new Set([...addresses, ...localAddresses(bound.address === "::")])];
    } catch (error) {
      if (canList) {
        log.warn(
          `Cannot list this machine's addresses (${messageOf(error)}), so SNMP may reply from another than was asked. Allow AF_NETLINK, or name one address in centre.snmp.listen.`,
        );
      }
      canList = false;
    }
    for (const [address, socket] of sockets)
      if (!addresses.includes(address) && sockets.delete(address)) socket.close();
    const added: string[] = [];
    for (const address of addresses.filter((each) => !sockets.has(each))) {
      const socket = await bind(address, bound.port, true).catch(() => undefined);
      if (isStopped) socket?.close();
      else if (socket) {
        sockets.set(address, serve(socket));
        added.push(address);
      }
    }
    return added;
  }

  let scan: Promise<string[]> | undefined;
  const rescan = (): Promise<string[]> => {
    scan ??= bindAddresses().finally(() => {
      scan = undefined;
    });
    return scan;
  };

  // What reaches the wildcard was sent to an address with no socket: most likely a floating one that has just come.
  serve(wildcard, async (from) => {
    const isFromIPv6 = isIPv6(withoutMapping(from.address));
    const [address, ...others] = (await rescan()).filter((each) => isIPv6(each) === isFromIPv6);
    return (address && others.length === 0 && sockets.get(address)) || wildcard;
  });
  await rescan();
  const stopScanning = every(RESCAN_MS, () => void rescan());
  return async () => {
    isStopped = true;
    await stopScanning();
    for (const socket of [wildcard, ...sockets.values()]) socket.close();
    sockets.clear();
  };
}

async function bind(address: string, port: number, reuseAddr: boolean): Promise<Socket> {
  const socket = createSocket({ type: isIPv6(address) ? "udp6" : "udp4", reuseAddr });
  await once(socket.bind(port, address), "listening").catch((error: unknown) => {
    socket.close();
    throw error;
  });
  return socket;
}

function localAddresses(withIPv6: boolean): string[] {
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses
      .filter(({ family }) => withIPv6 || family === "IPv4")
      .map(({ address, scopeid }) => (scopeid ? `${address}%${name}` : address)),
  );
}

/** An IPv6 socket names an IPv4 peer as ::ffff:192.0.2.1. */
const withoutMapping = (address: string): string => address.replace(/^::ffff:(?=\d+\.)/, "");
