// The package has no types of its own. A reader answers null where the input is cut short.
declare module "asn1-ber" {
  export class BerReader {
    constructor(bytes: Buffer);
    readonly remain: number;
    peek(): number | null;
    readInt(tag: number): number | null;
    readString(tag: number, asBuffer: true): Buffer | null;
  }

  export class BerWriter {
    readonly buffer: Buffer;
    startSequence(tag?: number): void;
    endSequence(): void;
    writeInt(value: number, tag?: number): void;
    /** With no tag, the bytes are taken as already encoded. */
    writeBuffer(bytes: Buffer, tag?: number): void;
  }
}
