import { z } from "zod";
import { quickcam } from "#devices/quickcam/config";
import { DEFAULT_BAUD, formatNames, MAX_ADDRESS } from "#devices/rs485/wire";
import { DEFAULT_PAUSE_MS } from "#devices/udp-lines/wire";
import { commonCameraKeys } from "./camera.ts";
import { endpoint, id, serialPort } from "./fields.ts";
import { streamCameras } from "./stream-cameras.ts";

export { checkWiring } from "./wiring.ts";

const baud = z.int().min(300).describe("Bits a second; always 8N1.");
const waitMs = z.int().min(1).max(60_000);

const bus = z.strictObject({
  port: serialPort.describe("The serial port: a device path, or tcp://host:port for a device server."),
  baud: baud.default(DEFAULT_BAUD),
  listenOnly: z.boolean().default(false).describe("Never poll: take the pictures that someone else asks for."),
  replyTimeoutMs: waitMs.default(50).describe("How long to wait for a reply's header. Raise it for a slow network."),
  firstPixelTimeoutMs: waitMs.default(2500).describe("How long to wait between a header and its first pixel."),
  pixelTimeoutMs: waitMs.default(300).describe("After a gap this long among its pixels, a frame counts as cut."),
  quietMs: waitMs.default(40).describe("How long the line must be silent after a fault before the next request."),
});

const rs485Keys = {
  driver: z.literal("rs485"),
  bus: id.describe("One of the site's buses."),
  address: z.int().min(0).max(MAX_ADDRESS).describe("The address on the bus."),
  format: z.enum(formatNames).default("gray8").describe("gray8 is 320x240 at 8 bits; mono1 is 144x72 at 1 bit."),
  invert: z.boolean().default(false).describe("Swap black and white, for a device that shows a negative."),
};

const rs485Camera = z.strictObject({ ...rs485Keys, ...commonCameraKeys });

const intervalMs = z
  .int()
  .min(1)
  .max(3_600_000)
  .optional()
  .describe("For a sender that rests between pictures, the time from one to the next. Three missed are a video loss.");

const serialBmpCamera = z.strictObject({
  driver: z.literal("serial-bmp"),
  port: serialPort.describe("The serial port: a device path, or tcp://host:port for a device server."),
  baud: baud.default(9600),
  pixelTimeoutMs: waitMs.default(1000).describe("After a gap this long inside a picture, it counts as cut."),
  intervalMs,
  ...commonCameraKeys,
});

const numberedFrom = z.literal([0, 1]).default(0).describe("The number of the first line and of the first fragment.");
const numbersFirst = z.boolean().default(false).describe("The line and fragment numbers precede the pixels.");

const udpLinesCamera = z.strictObject({
  driver: z.literal("udp-lines"),
  listen: endpoint.describe("Where to receive. To hear broadcasts, or any other machine, use 0.0.0.0:port."),
  from: z
    .union([z.ipv4(), z.ipv6()], "must be an IP address.")
    .optional()
    .describe("Take only this sender's datagrams."),
  pictureTimeoutMs: waitMs.default(250).describe("After a silence this long, an unfinished picture is shown as it is."),
  intervalMs,
  numberedFrom,
  numbersFirst,
  ...commonCameraKeys,
});

const camera = z.discriminatedUnion("driver", [
  rs485Camera,
  ...streamCameras,
  quickcam,
  serialBmpCamera,
  udpLinesCamera,
]);

const commonDisplayKeys = {
  name: z.string().min(1).max(200).optional().describe("What operators see. Defaults to the display's id."),
  camera: id.optional().describe("The camera to show until an operator chooses something else."),
};

const display = z.discriminatedUnion("driver", [
  z.strictObject({ ...rs485Keys, ...commonDisplayKeys }),
  z.strictObject({
    driver: z.literal("udp-lines"),
    address: endpoint.describe("The projector adapter, or a broadcast address."),
    pauseMs: z
      .number()
      .min(0.01)
      .max(100)
      .default(DEFAULT_PAUSE_MS)
      .describe("The average time from one datagram to the next."),
    repeats: z.int().min(1).max(20).default(3).describe("How many times a picture is sent, to fill in losses."),
    numberedFrom,
    numbersFirst,
    ...commonDisplayKeys,
  }),
]);

export const deviceKeys = {
  buses: z.record(id, bus).default({}).describe("The RS-485 buses, by id."),
  cameras: z.record(id, camera).default({}).describe("The cameras, by id."),
  displays: z.record(id, display).default({}).describe("The monitors and projectors, by id."),
};

export type BusConfig = z.output<typeof bus>;
export type CameraConfig = z.output<typeof camera>;
export type DisplayConfig = z.output<typeof display>;
export type Devices = z.output<z.ZodObject<typeof deviceKeys>>;
