import { z } from "zod";
import { MAX_SIDE } from "../../media/picture.ts";
import { commonCameraKeys } from "./camera.ts";
import { filePath, url } from "./fields.ts";

const credentialKeys = {
  username: z.string().optional().describe("The camera's user name, if it is not in the URL."),
  password: z.string().optional().describe("The camera's password, if it is not in the URL. It needs no escaping."),
};

const freezeSeconds = z
  .int()
  .min(0)
  .max(86_400)
  .refine((seconds) => seconds === 0 || seconds >= 4, "must be at least 4, or 0 to turn it off.")
  .default(20)
  .describe("The same picture, byte for byte, for this long is a video loss. 0 turns that off.");

const side = z.int().min(1).max(MAX_SIDE);

export const streamCameras = [
  z.strictObject({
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
    ...commonCameraKeys,
  }),
  z.strictObject({
    driver: z.literal("file"),
    path: filePath.describe("A video file, played in real time, looping."),
    ...commonCameraKeys,
  }),
  z.strictObject({
    driver: z.literal("rtsp"),
    url: url("rtsp", "rtsps").describe(
      "The stream's address. The camera's small second stream costs far less to decode.",
    ),
    ...credentialKeys,
    transport: z
      .enum(["tcp", "udp"])
      .default("tcp")
      .describe("How the video travels. UDP smears it when packets are lost."),
    ...commonCameraKeys,
  }),
  z.strictObject({
    driver: z.literal("v4l2"),
    device: filePath.describe("The device, under /dev/v4l/by-id or /dev/v4l/by-path: /dev/videoN can change."),
    format: z
      .enum(["auto", "mjpeg", "yuyv", "gray8"])
      .default("auto")
      .describe("What to ask the device for. With auto, MJPEG if it has it."),
    standard: z
      .enum(["PAL", "PAL-M", "PAL-N", "PAL-Nc", "NTSC", "SECAM"])
      .optional()
      .describe("For an analogue grabber: the camera's television standard. Brazil's is PAL-M."),
    input: z.int().min(0).max(255).optional().describe("For an analogue grabber: which of its sockets, from 0."),
    freezeSeconds,
    ...commonCameraKeys,
  }),
  z.strictObject({
    driver: z.literal("raw-device"),
    device: filePath.describe("A device that gives one frame each time that it is opened."),
    width: side.default(640).describe("The frame's width in pixels."),
    height: side.default(480).describe("The frame's height in pixels."),
    format: z.enum(["yuyv", "gray8"]).default("yuyv").describe("The frame's layout."),
    colour: z.boolean().default(false).describe("Keep YUYV's colour bytes. The OV538's sensor has no colour."),
    ...commonCameraKeys,
  }),
] as const;
