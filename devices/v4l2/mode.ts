import { MAX_SIDE, type Size } from "#lib/media/picture";
import { UserError } from "#lib/platform/errors";
import type { V4l2Config } from "./config.ts";
import type { VideoFormat } from "./formats.ts";

export type CaptureMode = { format: string; size: Size };

/** ffmpeg's names, best first: MJPEG needs no encoding, and a tenth of the USB bandwidth. */
const FORMAT_NAMES = { mjpeg: "mjpeg", yuyv: "yuyv422", gray8: "gray" };
const DEFAULT_SIZE = { width: 640, height: 480 };

const areaOf = ({ width, height }: Size): number => width * height;

/** The format to ask a device for, at the smallest of its sizes that covers the one wanted. */
export function chooseMode(
  formats: VideoFormat[],
  { device, format, standard }: Pick<V4l2Config, "device" | "format" | "standard">,
  wantedSize: Size | undefined,
): CaptureMode {
  const names = formats.map(({ name }) => name);
  const preferred = format === "auto" ? ["mjpeg", "yuyv422", ...names] : [FORMAT_NAMES[format]];
  const [chosen] = preferred.flatMap((wanted) => formats.filter(({ name }) => name === wanted));
  if (!chosen) throw new UserError(`${device} does not offer the format ${format}. Set "format" to auto.`);

  // A grabber is read at the standard's full size: at any other, some crop the picture.
  const lines = standard === "NTSC" || standard === "PAL-M" ? 480 : 576;
  const wanted = standard ? { width: 720, height: lines } : (wantedSize ?? DEFAULT_SIZE);
  const sizes = chosen.sizes
    .filter(({ width, height }) => Math.max(width, height) <= MAX_SIDE)
    .sort((a, b) => areaOf(a) - areaOf(b));
  const covering = sizes.find(({ width, height }) => width >= wanted.width && height >= wanted.height);
  return { format: chosen.name, size: standard ? wanted : (covering ?? sizes.at(-1) ?? wanted) };
}
