// The RS-485 camera bus. A request is `55 address`; its reply is `33 address` and then raw pixels,
// with no length, checksum, escaping or trailer.
import type { GreyPicture } from "#lib/media/picture";

export const REQUEST = 0x55;
export const HEADER = 0x33;
export const MAX_ADDRESS = 63;
export const MAX_NODES = 32;
export const DEFAULT_BAUD = 1_250_000;

export const formats = {
  gray8: { width: 320, height: 240, sizeBytes: 76_800 },
  mono1: { width: 144, height: 72, sizeBytes: 1296 },
} as const;

export type Format = keyof typeof formats;

export const formatNames = ["gray8", "mono1"] as const;

export const requestFor = (address: number): Uint8Array => Uint8Array.of(REQUEST, address);

export const replyFrom = (address: number, pixels: Uint8Array): Uint8Array =>
  Buffer.concat([Uint8Array.of(HEADER, address), pixels]);

/** The bytes that follow the header, for a picture of the format's size. */
export function toWire({ pixels }: GreyPicture, format: Format): Uint8Array {
  if (format === "gray8") return pixels;
  return Uint8Array.from({ length: formats.mono1.sizeBytes }, (_, at) =>
    pixels.subarray(at * 8, at * 8 + 8).reduce((bits, grey) => (bits << 1) | Number(grey < 128), 0),
  );
}

/** Where an idle camera would take pixels for a request. The byte after `55` is consumed, even another `55`. */
export function falseRequestsIn(pixels: Uint8Array, isListening: (address: number) => boolean): number[] {
  const offsets: number[] = [];
  for (let at = pixels.indexOf(REQUEST); at >= 0; at = pixels.indexOf(REQUEST, at + 2)) {
    const address = pixels[at + 1];
    if (address !== undefined && isListening(address)) offsets.push(at);
  }
  return offsets;
}
