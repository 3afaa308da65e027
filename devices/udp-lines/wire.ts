// A 320x240 grey picture as 2,400 datagrams of 34 bytes: 32 pixels, a line number and a fragment number.
// There is no frame number, end marker or acknowledgement.

export const PICTURE = { width: 320, height: 240 } as const;
export const FRAGMENT_PIXELS = 32;
export const FRAGMENTS_PER_LINE = PICTURE.width / FRAGMENT_PIXELS;
export const FRAGMENT_COUNT = FRAGMENTS_PER_LINE * PICTURE.height;
export const DATAGRAM_BYTES = FRAGMENT_PIXELS + 2;
/** Two datagrams a millisecond stay under the 95 buffered bytes at which the original receiver hangs. */
export const DEFAULT_PAUSE_MS = 0.5;

/** The parts of the datagram's layout that the protocol's description leaves open. */
export type Layout = { numberedFrom: 0 | 1; numbersFirst: boolean };

export const DEFAULT_LAYOUT: Layout = { numberedFrom: 0, numbersFirst: false };

/** `index` counts through the whole picture, so its first pixel is at `index * 32`. */
export type Fragment = { index: number; pixels: Uint8Array };

const offsetsIn = ({ numbersFirst }: Layout): { pixelsAt: number; numbersAt: number } =>
  numbersFirst ? { pixelsAt: 2, numbersAt: 0 } : { pixelsAt: 0, numbersAt: FRAGMENT_PIXELS };

export function datagramsOf(picture: Uint8Array, layout: Layout): Uint8Array[] {
  const { pixelsAt, numbersAt } = offsetsIn(layout);
  return Array.from({ length: FRAGMENT_COUNT }, (_, index) => {
    const datagram = new Uint8Array(DATAGRAM_BYTES);
    datagram.set(picture.subarray(index * FRAGMENT_PIXELS, (index + 1) * FRAGMENT_PIXELS), pixelsAt);
    datagram[numbersAt] = Math.floor(index / FRAGMENTS_PER_LINE) + layout.numberedFrom;
    datagram[numbersAt + 1] = (index % FRAGMENTS_PER_LINE) + layout.numberedFrom;
    return datagram;
  });
}

/** Parses a datagram. Returns undefined if its length is wrong or its numbers are out of range. */
export function fragmentIn(datagram: Uint8Array, layout: Layout): Fragment | undefined {
  if (datagram.length !== DATAGRAM_BYTES) return undefined;
  const { pixelsAt, numbersAt } = offsetsIn(layout);
  const line = (datagram[numbersAt] ?? 0) - layout.numberedFrom;
  const column = (datagram[numbersAt + 1] ?? 0) - layout.numberedFrom;
  if (line < 0 || line >= PICTURE.height || column < 0 || column >= FRAGMENTS_PER_LINE) return undefined;
  return { index: line * FRAGMENTS_PER_LINE + column, pixels: datagram.subarray(pixelsAt, pixelsAt + FRAGMENT_PIXELS) };
}
