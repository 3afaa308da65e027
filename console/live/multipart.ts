export type MultipartPart = { headers: Map<string, string>; body: Uint8Array<ArrayBuffer> };

const MAX_HEADER_BYTES = 4096;

/** Cuts a multipart stream into its parts, each of which must state its length. */
export class MultipartReader {
  #headerBytes: number[] = [];
  #current: (MultipartPart & { filledBytes: number }) | undefined;

  /** Returns the parts that this chunk completes. */
  read(chunk: Uint8Array): MultipartPart[] {
    const parts: MultipartPart[] = [];
    for (let at = 0; at < chunk.length; ) {
      if (this.#current) {
        const piece = chunk.subarray(at, at + this.#current.body.length - this.#current.filledBytes);
        this.#current.body.set(piece, this.#current.filledBytes);
        this.#current.filledBytes += piece.length;
        at += piece.length;
      } else this.#readHeader(chunk[at++] as number);

      if (this.#current && this.#current.filledBytes === this.#current.body.length) {
        parts.push({ headers: this.#current.headers, body: this.#current.body });
        this.#current = undefined;
      }
    }
    return parts;
  }

  #readHeader(byte: number): void {
    if (this.#headerBytes.push(byte) > MAX_HEADER_BYTES) throw new Error("The live stream is not one of Vigia's.");
    if (String.fromCharCode(...this.#headerBytes.slice(-4)) !== "\r\n\r\n") return;
    const lines = String.fromCharCode(...this.#headerBytes).matchAll(/^([\w-]+): (.*)$/gm);
    const headers = new Map([...lines].map(([, name = "", value = ""]) => [name.toLowerCase(), value]));
    this.#headerBytes = [];
    this.#current = { headers, body: new Uint8Array(Number(headers.get("content-length"))), filledBytes: 0 };
  }
}
