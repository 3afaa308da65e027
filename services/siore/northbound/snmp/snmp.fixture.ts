import { createSocket } from "node:dgram";
import { once } from "node:events";
import { endpointOf } from "#lib/platform/listen";
import { freePort } from "#testing/ports";
import { cleanUpLater } from "#testing/scratch";

export const userOf = (name, more = {}) => ({
  name,
  authPassword: `${name}-signs`,
  privPassword: `${name}-hides`,
  ...more,
});

/** Net-SNMP's flags for such a user. */
export function flagsOf({ name, authPassword, privPassword }, level = "authPriv") {
  return ["-v3", "-l", level, "-u", name, "-a", "SHA-256", "-A", authPassword, "-x", "AES", "-X", privPassword];
}

export async function openSocket(port = 0) {
  const socket = createSocket("udp4");
  await once(socket.bind(port, "127.0.0.1"), "listening");
  cleanUpLater(() => socket.close());
  return socket;
}

/** Stands between one sender and `address`, and keeps what the sender sent. `drops` may lose a packet either way. */
export async function startTap(address, drops = (_packet) => false) {
  const { host, port } = endpointOf(address);
  const socket = await openSocket(await freePort());
  const sent = [];
  let senderPort;
  socket.on("message", (packet, from) => {
    const isReply = from.port === port;
    if (!isReply) {
      senderPort = from.port;
      sent.push(packet);
    }
    if (!drops(packet, isReply)) socket.send(packet, isReply ? senderPort : port, host);
  });
  return { address: `127.0.0.1:${socket.address().port}`, sent };
}
