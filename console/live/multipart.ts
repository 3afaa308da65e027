export type Part = { headers: Map<string, string>; body: Uint8Array<ArrayBuffer> };

const MAX_HEAD_BYTES = 4096;

/** Cuts a multipart stream into its parts, each of which must state its length. */
export class PartReader {
  #head: number[] = [];
  #filling: (Part & { filledBytes: number }) | undefined;

  /** Returns the parts that this chunk completes. */
  read(chunk: Uint8Array): Part[] {
    const parts: Part[] = [];
    for (let at = 0; at < chunk.length; ) {
      if (this.#filling) {
        const piece = chunk.subarray(at, at + this.#filling.body.length - this.#filling.filledBytes);
        this.#filling.body.set(piece, this.#filling.filledBytes);
        this.#filling.filledBytes += piece.length;
        at += piece.length;
      } else this.#readHead(chunk[at++] as number);

      if (this.#filling && this.#filling.filledBytes === this.#filling.body.length) {
        parts.push({ headers: this.#filling.headers, body: this.#filling.body });
        this.#filling = undefined;
      }
    }
    return parts;
  }

  #readHead(byte: number): void {
    if (this.#head.push(byte) > MAX_HEAD_BYTES) throw new Error("The live stream is not one of Vigia's.");
    if (String.fromCharCode(...this.#head.slice(-4)) !== "\r\n\r\n") return;
    const lines = String.fromCharCode(...this.#head).matchAll(/^([\w-]+): (.*)$/gm);
    const headers = new Map([...lines].map(([, name = "", value = ""]) => [name.toLowerCase(), value]));
    this.#head = [];
    this.#filling = { headers, body: new Uint8Array(Number(headers.get("content-length"))), filledBytes: 0 };
  }
}
