import { z } from "zod";
import { endpoint } from "#lib/contracts/config/fields";
import { intervalMs, waitMs } from "../common/config-fields.ts";
import { DEFAULT_PAUSE_MS } from "./wire.ts";

const numberedFrom = z.literal([0, 1]).default(0).describe("The number of the first line and of the first fragment.");
const numbersFirst = z.boolean().default(false).describe("The line and fragment numbers precede the pixels.");

export const udpCameraSchema = z.object({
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
});

export type UdpCameraConfig = z.output<typeof udpCameraSchema>;

export const udpDisplaySchema = z.object({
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
});

export type UdpDisplayConfig = z.output<typeof udpDisplaySchema>;
