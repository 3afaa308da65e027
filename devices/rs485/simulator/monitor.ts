import type { GreyPicture } from "#lib/media/picture";
import { decodeGray8, decodeMono1 } from "#lib/media/raw";
import { every } from "#lib/platform/stop";
import { wireTimeMs } from "../../common/serial-line.ts";
import { openDeviceLine } from "../../common/simulator/serial-line.ts";
import { DEFAULT_BAUD, type Format, formats, HEADER, requestFor } from "../wire.ts";

const ASK_EVERY_MS = 13;
/** The real one waits only 13 ms for a pixel, which a busy machine cannot promise to its own simulator. */
const PIXEL_TIMEOUT_MS = 1000;

type Options = {
  address: number;
  /** mono1 unless given. */
  format?: Format;
  /** `tcp://host:port` or the path for a pseudo-terminal; a free TCP port unless given. */
  port?: string;
  baud?: number;
};

export type SimulatedMonitor = {
  port: string;
  /** What is on the screen; nothing until the first whole reply. */
  picture: () => GreyPicture | undefined;
  counts: { pictures: number };
  stop: () => Promise<void>;
};

/** An LCD monitor, which repeats its request until a header comes, shows the pixels, and asks again. */
export async function startRs485Monitor(options: Options): Promise<SimulatedMonitor> {
  const { address, format = "mono1", port = "tcp://127.0.0.1:0", baud = DEFAULT_BAUD } = options;
  const { width, height, sizeBytes } = formats[format];
  const header = Uint8Array.of(HEADER, address);
  const counts = { pictures: 0 };
  let shown: Uint8Array | undefined;
  let heard = Buffer.alloc(0);
  let busyUntilMs = 0;

  const line = await openDeviceLine({ port, baud }, (bytes) => {
    heard = Buffer.concat([heard, bytes]);
    const headerAt = heard.indexOf(header);
    heard = heard.subarray(headerAt);
    if (headerAt < 0) return;
    busyUntilMs = performance.now() + PIXEL_TIMEOUT_MS;
    if (heard.length < header.length + sizeBytes) return;
    shown = heard.subarray(header.length, header.length + sizeBytes);
    heard = Buffer.alloc(0);
    counts.pictures++;
    // A socket delivers at once what would hold a wire for a while.
    busyUntilMs = performance.now() + wireTimeMs(sizeBytes, baud);
  });
  const stopAsking = every(ASK_EVERY_MS, () => {
    if (performance.now() < busyUntilMs) return;
    heard = Buffer.alloc(0);
    void line.send(requestFor(address));
  });
  return {
    port: line.port,
    picture: () => shown && (format === "mono1" ? decodeMono1 : decodeGray8)({ width, height, data: shown }),
    counts,
    async stop() {
      await stopAsking();
      await line.stop();
    },
  };
}
