import type { GreyPicture } from "#lib/media/picture";
import { pause } from "#lib/platform/retry";
import type { Scene } from "#simulator/scene";
import { sensorOn } from "../../common/simulator/sensor.ts";
import { openDeviceLine } from "../../common/simulator/serial-line.ts";

export const DIGITISER = { width: 40, height: 30, baud: 9600 } as const;
const PALETTE_AT = 54;
const PIXELS_AT = PALETTE_AT + 256 * 4;
/** The wait for vertical sync and the capture of one field. */
const CAPTURE_MS = 40;

type Options = {
  scene: Scene;
  /** `tcp://host:port` or the path for a pseudo-terminal; a free TCP port unless given. */
  port?: string;
  baud?: number;
  /** The rest between one picture and the next. */
  pauseMs?: number;
};

export type SimulatedDigitiser = {
  /** Its entry under `cameras`. */
  camera: { driver: "serial-bmp"; port: string; baud: number };
  stop: () => Promise<void>;
};

/** A video digitiser that sends one BMP after another, unasked. */
export async function startDigitiser(options: Options): Promise<SimulatedDigitiser> {
  const { scene, port = "tcp://127.0.0.1:0", baud = DIGITISER.baud, pauseMs = 0 } = options;
  const line = await openDeviceLine({ port, baud }, () => {});
  const captureFrame = sensorOn(scene, { width: DIGITISER.width, height: DIGITISER.height });
  const stopping = new AbortController();
  const running = (async () => {
    while (!stopping.signal.aborted) {
      await line.send(bmpOf(captureFrame()));
      await pause(CAPTURE_MS + pauseMs, stopping.signal);
    }
  })();
  return {
    camera: { driver: "serial-bmp", port: line.port, baud },
    async stop() {
      stopping.abort();
      await Promise.all([line.stop(), running]);
    },
  };
}

/** As the device writes it: top row first, although the height is positive. */
function bmpOf({ width, height, pixels }: GreyPicture): Buffer {
  const file = Buffer.alloc(PIXELS_AT + pixels.length);
  file.write("BM");
  file.writeUInt32LE(file.length, 2);
  file.writeUInt32LE(PIXELS_AT, 10);
  file.writeUInt32LE(40, 14);
  file.writeInt32LE(width, 18);
  file.writeInt32LE(height, 22);
  file.writeUInt16LE(1, 26);
  file.writeUInt16LE(8, 28);
  for (let grey = 0; grey < 256; grey++) file.set([grey, grey, grey], PALETTE_AT + 4 * grey);
  file.set(pixels, PIXELS_AT);
  return file;
}
