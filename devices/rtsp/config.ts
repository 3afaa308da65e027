import { z } from "zod";
import { url } from "#lib/contracts/config/fields";
import { credentialKeys, freezeSeconds } from "../common/config-fields.ts";

export const rtspSchema = z.object({
  driver: z.literal("rtsp"),
  url: url("rtsp", "rtsps").describe("The stream's address. H.264 and H.265 are recorded as the camera sends them."),
  detectUrl: url("rtsp", "rtsps")
    .optional()
    .describe(
      "The camera's sub-stream, in H.264 or H.265. Only this small stream is then decoded, which costs far less.",
    ),
  ...credentialKeys,
  transport: z
    .enum(["tcp", "udp"])
    .default("tcp")
    .describe("How the video travels. With UDP, a lost packet costs the frames up to the next key frame."),
  freezeSeconds,
});

export type RtspConfig = z.output<typeof rtspSchema>;
