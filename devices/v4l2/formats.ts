import { type Size, sizeOf } from "#lib/media/picture";
import { FfmpegError } from "#lib/media/video/ffmpeg";
import { runDeviceCommand } from "./run-command.ts";

/** `name` is ffmpeg's, such as yuyv422 or mjpeg. No sizes means that the device takes a range, or does not say. */
export type VideoFormat = { name: string; sizes: Size[] };

/** Reads lines such as `Raw       :     yuyv422 :           YUYV 4:2:2 : 640x480 320x240`. */
export function parseFormats(listing: string): VideoFormat[] {
  return listing.split("\n").flatMap((line) => {
    const name = /\b(?:Raw|Compressed) *: +(\w+) :/.exec(line)?.[1];
    if (!name || name === "Unsupported") return [];
    const sizes = line.slice(line.lastIndexOf(" :")).match(/\b\d+x\d+\b/g) ?? [];
    return { name, sizes: sizes.map(sizeOf) };
  });
}

/** Throws an FfmpegError if the device does not open, or gives no pictures. `options` go before the input. */
export async function listFormats(path: string, options: string[], signal?: AbortSignal): Promise<VideoFormat[]> {
  const args = ["-hide_banner", "-nostdin", "-f", "v4l2", ...options, "-list_formats", "all", "-i", path];
  // Whether a listing ends in success depends on ffmpeg's version.
  const { output } = await runDeviceCommand("ffmpeg", args, signal);
  const formats = parseFormats(output);
  if (formats.length === 0) throw new FfmpegError(output, "no list of formats");
  return formats;
}

const EXPLANATIONS: [pattern: RegExp, explanation: string][] = [
  [/Permission denied|not permitted/, 'is not open to this user. Add the user to the group "video".'],
  [/resource busy/, "is in use. Stop the program that has it, or give each camera a device of its own."],
  [/No space left/, "lacks USB bandwidth. Use another USB controller, the format mjpeg, or a smaller size."],
  [/No such (device|file)/, "has been unplugged. Check its cable."],
  [/Not a video capture device|Inappropriate ioctl/, "is no camera. Run `vigia scan` to find the right device."],
  [/VIDIOC_(S_|ENUM)INPUT/, 'has no such input, or is no camera. Check "input" and "device".'],
  [/standard|VIDIOC_(S_|ENUM)STD/, 'does not support that television standard. Check "standard" and "input".'],
];

/** Explains ffmpeg's error output about a device. */
export function explainFault(device: string, { stderrLines, message }: FfmpegError): string {
  const [, explanation] = EXPLANATIONS.find(([pattern]) => stderrLines.some((line) => pattern.test(line))) ?? [];
  return `${device} ${explanation ?? `gives no video (${message}). Check its cable and "format".`}`;
}
