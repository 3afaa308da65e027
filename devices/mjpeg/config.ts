import { z } from "zod";
import { url } from "#lib/contracts/config/fields";
import { credentialKeys, freezeSeconds } from "../common/config-fields.ts";

export const mjpegSchema = z.object({
  driver: z.literal("mjpeg"),
  url: url("http", "https").describe(
    "The address of the MJPEG stream, or of a single JPEG to ask for again and again.",
  ),
  ...credentialKeys,
  verifyCertificate: z
    .boolean()
    .default(true)
    .describe("Turn it off for an https camera with a self-signed certificate."),
  freezeSeconds,
});

export type MjpegConfig = z.output<typeof mjpegSchema>;
