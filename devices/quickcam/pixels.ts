import type { Handshake } from "./handshake.ts";
import { pixelsPerUnit, type TransferFormat } from "./scan-plan.ts";

/** From a raw pixel to a grey of 8 bits. Raw values fall as the light rises, but at 4 bits, 0 is black too. */
const GREYS = {
  4: Uint8Array.from({ length: 16 }, (_, raw) => ((16 - raw) % 16) * 17),
  6: Uint8Array.from({ length: 64 }, (_, raw) => Math.round(((63 - raw) * 255) / 63)),
};

/** Takes exactly the transfers that hold `count` pixels, which must be a whole number of units. */
export function readPixels(
  link: Pick<Handshake, "readNybbles" | "readWords">,
  format: TransferFormat,
  count: number,
): Uint8Array {
  const { isByteMode, bits } = format;
  const [greys, unitPixels] = [GREYS[bits], pixelsPerUnit(format)];
  const readUnit = (): number => {
    if (isByteMode) return link.readWords();
    return bits === 4
      ? link.readNybbles()
      : (link.readNybbles() << 16) | (link.readNybbles() << 8) | link.readNybbles();
  };
  const pixels = new Uint8Array(count);
  for (let first = 0; first < count; first += unitPixels) {
    const unit = readUnit();
    for (let index = 0; index < unitPixels; index++) {
      // Words hold their leftmost pixel lowest, and nybbles highest.
      const field = isByteMode ? index : unitPixels - 1 - index;
      pixels[first + index] = greys[(unit >> (field * bits)) % greys.length] ?? 0;
    }
  }
  return pixels;
}
