import { z } from "zod";
import { url } from "#lib/contracts/config/fields";
import { credentialKeys } from "../common/config-fields.ts";

export const rtspSchema = z.object({
  driver: z.literal("rtsp"),
  url: url("rtsp", "rtsps").describe(
    "The stream's address. The camera's small second stream costs far less to decode.",
  ),
  ...credentialKeys,
  transport: z
    .enum(["tcp", "udp"])
    .default("tcp")
    .describe("How the video travels. UDP smears it when packets are lost."),
});

export type RtspConfig = z.output<typeof rtspSchema>;
