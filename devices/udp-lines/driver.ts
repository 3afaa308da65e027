import { once } from "node:events";
import { BlockList, isIPv6 } from "node:net";
import { Codec } from "#proto/frame";
import { IdleTimer } from "../common/idle-timer.ts";
import type { DeviceHost, Driver, Feed } from "../driver.ts";
import type { UdpCameraConfig } from "./config.ts";
import { FragmentReassembler, type ReassembledPicture } from "./reassembler.ts";
import { listenForDatagrams } from "./socket.ts";
import { DATAGRAM_BYTES, FRAGMENT_COUNT, fragmentIn, PICTURE } from "./wire.ts";

export const driver: Driver<UdpCameraConfig> = {
  isIrregular: true,

  // A socket that only listens has nothing to reconnect.
  watchdogMs: Infinity,
  async run(config, feed, host) {
    const socket = await listenForDatagrams(config.listen, `the "listen" of camera ${feed.id}`);
    const assembler = new FragmentReassembler(publisherTo(feed, host));
    const silence = new IdleTimer(config.pictureTimeoutMs, () => assembler.flush());
    const isSender = matcherOf(config.from);
    feed.expectEvery(config.intervalMs ?? 0);
    feed.reportFault(`Nothing has come to ${config.listen}. Check where the sender sends, and any firewall.`, {
      isQuiet: true,
    });

    socket.on("message", (datagram, { address }) => {
      if (!isSender(address)) return feed.drop("stranger", `A datagram came from ${address}, which is not "from".`);
      const fragment = fragmentIn(datagram, config);
      if (!fragment) return feed.drop("bad-datagram", whyRefused(datagram));
      silence.noteActivity();
      assembler.take(fragment);
    });
    try {
      // Rejects on the socket's first error, or when the attempt is over.
      await once(socket, "close", { signal: feed.signal });
    } finally {
      silence.stop();
      await once(socket.close(), "close");
    }
  },
};

function publisherTo(feed: Feed, host: Pick<DeviceHost, "cameraCounter">): (picture: ReassembledPicture) => void {
  const help = "Datagrams that were missing from the pictures of a udp-lines camera.";
  const countLost = host.cameraCounter("vigia_fragments_lost_total", help);
  return ({ pixels, lostFragments, isDamaged }) => {
    countLost(feed.id, lostFragments);
    if (lostFragments > 0) {
      const loss = `${lostFragments} of its ${FRAGMENT_COUNT} fragments did not come`;
      feed.drop("incomplete", `${loss}, so it is shown with older ones. Check the network, or slow the sender.`);
    }
    feed.emit({ codec: Codec.GRAY8, ...PICTURE, data: pixels, isDamaged });
  };
}

/** One IPv6 address has many spellings, and an IPv4 sender has another on an IPv6 socket. */
function matcherOf(allowed: string | undefined): (address: string) => boolean {
  if (allowed === undefined) return () => true;
  const familyOf = (address: string): "ipv4" | "ipv6" => (isIPv6(address) ? "ipv6" : "ipv4");
  const list = new BlockList();
  list.addAddress(allowed, familyOf(allowed));
  return (address) => address === allowed || list.check(address, familyOf(address));
}

function whyRefused({ length }: Uint8Array): string {
  return length === DATAGRAM_BYTES
    ? 'A datagram has a line or fragment number out of range. Check "numberedFrom" and "numbersFirst".'
    : `A datagram has ${length} bytes in place of ${DATAGRAM_BYTES}. Check what else sends to this port.`;
}
