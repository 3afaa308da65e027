import { once } from "node:events";
import type { GreyPicture } from "#lib/media/picture";
import { endpointOf, formatEndpoint } from "#lib/platform/listen";
import { listenForDatagrams } from "../socket.ts";
import { DEFAULT_LAYOUT, FRAGMENT_PIXELS, fragmentIn, PICTURE } from "../wire.ts";

export type SimulatedProjector = {
  /** Its entry under `displays`. */
  display: { driver: "udp-lines"; address: string };
  /** What is on the wall now. */
  picture: () => GreyPicture;
  counts: { datagrams: number };
  stop: () => Promise<void>;
};

/** A projector adapter: each fragment goes straight into its video memory. */
export async function startProjector({ listen = "127.0.0.1:0" } = {}): Promise<SimulatedProjector> {
  const socket = await listenForDatagrams(listen, "--listen");
  const memory = new Uint8Array(PICTURE.width * PICTURE.height);
  const counts = { datagrams: 0 };
  socket.on("message", (datagram) => {
    counts.datagrams++;
    const fragment = fragmentIn(datagram, DEFAULT_LAYOUT);
    if (fragment) memory.set(fragment.pixels, fragment.index * FRAGMENT_PIXELS);
  });
  return {
    display: { driver: "udp-lines", address: formatEndpoint({ ...endpointOf(listen), port: socket.address().port }) },
    picture: () => ({ ...PICTURE, pixels: memory.slice() }),
    counts,
    stop: async () => void (await once(socket.close(), "close")),
  };
}
