import { hasContent, JpegMarker, uint16At } from "#lib/media/jpeg/header";

/** A 4K camera at its best quality sends about half of this. */
export const MAX_JPEG_BYTES = 6 * 2 ** 20;

const START = Buffer.of(0xff, JpegMarker.SOI, 0xff);
const END = Buffer.of(0xff, JpegMarker.EOI);
/** A part's boundary and headers fit in this. */
const BETWEEN_PARTS_BYTES = 1024;
const NOTHING = Buffer.alloc(0);

export type JpegSink = {
  /** The buffer is the sink's to keep. It is part of a pushed chunk, if that held all of it. */
  onJpeg(jpeg: Buffer): void;
  onLoss(reason: "cut" | "too-large"): void;
};

/**
 * Finds the JPEGs in a stream by their own markers. Cameras get multipart's boundaries, lengths and line
 * ends wrong in every possible way, so whatever stands between two JPEGs is ignored.
 */
export class JpegSplitter {
  readonly #sink: JpegSink;
  #store: Buffer = NOTHING;
  #filledBytes = 0;
  // A header is walked segment by segment, since it may hold a thumbnail with a start and an end of its own.
  #phase: "seeking" | "header" | "scan" = "seeking";
  /** Where the JPEG begins; while seeking, the first byte worth keeping. */
  #start = 0;
  /** Everything before it has been looked at. It may lie beyond the bytes at hand. */
  #cursor = 0;

  constructor(sink: JpegSink) {
    this.#sink = sink;
  }

  /** The chunk must not be written to afterwards. */
  push(chunk: Buffer): void {
    const bytes = this.#filledBytes === 0 ? chunk : this.#append(chunk);
    while (this.#advance(bytes));
    if (bytes.length - this.#start > MAX_JPEG_BYTES) {
      this.#sink.onLoss("too-large");
      this.#seekFrom(bytes.length);
      this.#store = NOTHING;
    }
    if (bytes !== chunk && this.#start === 0) return;
    this.#filledBytes = 0;
    this.#append(bytes.subarray(this.#start));
    this.#cursor -= this.#start;
    this.#start = 0;
  }

  /** The stream has ended in good order, so a JPEG that lacks only its end marker is whole. */
  end(): void {
    if (this.#phase === "scan") this.#deliverUnended(this.#store, this.#filledBytes);
    else if (this.#phase === "header") this.#sink.onLoss("cut");
    this.#filledBytes = 0;
    this.#seekFrom(0);
  }

  #append(bytes: Buffer): Buffer {
    const neededBytes = this.#filledBytes + bytes.length;
    if (neededBytes > this.#store.length) {
      const larger = Buffer.allocUnsafeSlow(Math.ceil(neededBytes * 1.5));
      this.#store.copy(larger, 0, 0, this.#filledBytes);
      this.#store = larger;
    }
    this.#store.set(bytes, this.#filledBytes);
    this.#filledBytes = neededBytes;
    return this.#store.subarray(0, neededBytes);
  }

  /** Returns false when it needs more bytes. */
  #advance(bytes: Buffer): boolean {
    if (this.#phase === "seeking") return this.#seek(bytes);
    return this.#phase === "header" ? this.#passSegment(bytes) : this.#findEnd(bytes);
  }

  #seek(bytes: Buffer): boolean {
    const start = bytes.indexOf(START, this.#cursor);
    if (start === -1) {
      const last = bytes.at(-1);
      const mayBeStarting = last === 0xff || last === JpegMarker.SOI;
      this.#seekFrom(mayBeStarting ? Math.max(this.#cursor, bytes.length - 2) : bytes.length);
      return false;
    }
    this.#phase = "header";
    this.#start = start;
    this.#cursor = start + 2;
    return true;
  }

  #passSegment(bytes: Buffer): boolean {
    const at = this.#cursor;
    if (at + 4 > bytes.length) return false;
    const marker = bytes[at] === 0xff ? (bytes[at + 1] ?? 0) : 0;
    if (marker === JpegMarker.SOI || marker === JpegMarker.EOI) {
      // Some webcams write the start marker twice.
      if (marker === JpegMarker.EOI || at > this.#start + 2) this.#sink.onLoss("cut");
      this.#seekFrom(at);
    } else {
      this.#cursor += hasContent(marker) ? 2 + uint16At(bytes, at + 2) : 1;
      if (marker === JpegMarker.SOS) this.#phase = "scan";
    }
    return true;
  }

  #findEnd(bytes: Buffer): boolean {
    const nextStart = bytes.indexOf(START, this.#cursor);
    const end = (nextStart === -1 ? bytes : bytes.subarray(0, nextStart)).indexOf(END, this.#cursor);
    if (end !== -1) this.#deliver(bytes, end + END.length);
    else if (nextStart !== -1) this.#deliverUnended(bytes, nextStart);
    else this.#cursor = Math.max(this.#cursor, bytes.length - 2);
    return this.#phase === "seeking";
  }

  /** Either it lacks only its end marker or it was cut short; only a decoder can tell which. */
  #deliverUnended(bytes: Buffer, limit: number): void {
    const from = Math.max(this.#start, limit - BETWEEN_PARTS_BYTES);
    const boundary = bytes.toString("latin1", from, limit).search(/(\r?\n)?--[\s!-~]*$/);
    this.#deliver(bytes, boundary === -1 ? limit : from + boundary);
  }

  #deliver(bytes: Buffer, end: number): void {
    const jpeg = bytes.subarray(this.#start, end);
    this.#seekFrom(end);
    if (jpeg.length > MAX_JPEG_BYTES) this.#sink.onLoss("too-large");
    else this.#sink.onJpeg(jpeg.buffer === this.#store.buffer ? Buffer.from(jpeg) : jpeg);
  }

  #seekFrom(at: number): void {
    this.#phase = "seeking";
    this.#start = at;
    this.#cursor = at;
  }
}
