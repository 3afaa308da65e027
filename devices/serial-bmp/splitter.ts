import type { Size } from "#lib/media/picture";

/** The header up to and including the bit depth, which is enough to validate it. */
const HEADER_PREFIX_BYTES = 30;
const PIXELS_AT = 54 + 256 * 4;
/** Over a minute on the fastest RS-232 line. */
const MAX_SIDE = 1024;

export type BmpPiece =
  | ({ kind: "picture"; file: Buffer } & Size)
  | { kind: "cut"; gotBytes: number; sizeBytes: number }
  | { kind: "noise"; sizeBytes: number };

/** The size in a header, if it is one. The fields that give sizes in bytes are not to be relied on. */
function sizeAt(bytes: Buffer, at: number): Size | undefined {
  const [width, height] = [bytes.readInt32LE(at + 18), Math.abs(bytes.readInt32LE(at + 22))];
  const isPlausible = Math.min(width, height) >= 1 && Math.max(width, height) <= MAX_SIDE;
  return isPlausible && bytes.readUInt16LE(at + 28) === 8 ? { width, height } : undefined;
}

const fileBytesOf = ({ width, height }: Size): number => PIXELS_AT + Math.ceil(width / 4) * 4 * height;

/** Frames a serial stream into BMP files. A header inside a picture means that the picture was cut. */
export class BmpSplitter {
  /** One for all pictures, so that a stream of headers costs no memory. */
  readonly #received = Buffer.alloc(fileBytesOf({ width: MAX_SIDE, height: MAX_SIDE }));
  #picture: (Size & { sizeBytes: number; gotBytes: number }) | undefined;
  /** The last few bytes, while they may yet turn out to begin a header. */
  #undecided = Buffer.alloc(0);

  push(chunk: Uint8Array): BmpPiece[] {
    const bytes = Buffer.concat([this.#undecided, chunk]);
    const pieces: BmpPiece[] = [];
    let from = 0;
    let at = bytes.indexOf("BM");
    for (; at >= 0 && at + HEADER_PREFIX_BYTES <= bytes.length; at = bytes.indexOf("BM", at + 1)) {
      const size = sizeAt(bytes, at);
      if (!size) continue;
      pieces.push(...this.#fill(bytes.subarray(from, at)), ...this.#giveUp());
      this.#picture = { width: size.width, height: size.height, sizeBytes: fileBytesOf(size), gotBytes: 0 };
      from = at;
    }
    const decidedBytes = at >= 0 ? at : bytes.length - Number(bytes.at(-1) === "B".charCodeAt(0));
    this.#undecided = bytes.subarray(decidedBytes);
    return [...pieces, ...this.#fill(bytes.subarray(from, decidedBytes))];
  }

  /** Call it when the line has fallen silent, or was lost. */
  flush(): BmpPiece[] {
    const pieces = [...this.#fill(this.#undecided), ...this.#giveUp()];
    this.#undecided = Buffer.alloc(0);
    return pieces;
  }

  #fill(bytes: Buffer): BmpPiece[] {
    const picture = this.#picture;
    if (!picture) return bytes.length > 0 ? [{ kind: "noise", sizeBytes: bytes.length }] : [];
    const takenBytes = bytes.copy(this.#received, picture.gotBytes, 0, picture.sizeBytes - picture.gotBytes);
    picture.gotBytes += takenBytes;
    if (picture.gotBytes < picture.sizeBytes) return [];
    this.#picture = undefined;
    const { width, height, sizeBytes } = picture;
    const file = Buffer.from(this.#received.subarray(0, sizeBytes));
    // The digitiser sends its top row first, which a BMP has to announce with a negative height.
    file.writeInt32LE(-height, 22);
    file.writeUInt32LE(PIXELS_AT, 10);
    return [{ kind: "picture", width, height, file }, ...this.#fill(bytes.subarray(takenBytes))];
  }

  #giveUp(): BmpPiece[] {
    const picture = this.#picture;
    this.#picture = undefined;
    return picture ? [{ kind: "cut", gotBytes: picture.gotBytes, sizeBytes: picture.sizeBytes }] : [];
  }
}
