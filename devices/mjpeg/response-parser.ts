// Reads an HTTP/1 response as leniently as curl and VLC do. Node's own parser, even at its most lenient, refuses
// what real cameras send: header lines with no colon, two status lines, two lengths, ICY, or no head at all.

export const MAX_HEAD_BYTES = 100 * 1024;
const MAX_CHUNK_LINE_BYTES = 256;

const STATUS_LINE = /^(?:HTTP(?:\/[\d.]*)?|ICY)[ \t]+(\d{3})/i;
const JPEG_START = "\xff\xd8\xff";
const HEAD_END = /\n[ \t\r]*\n/;

export type ResponseHead = {
  status: number;
  /** By lower-case name, each value in the order in which it came. */
  headers: Map<string, string[]>;
  isMultipart: boolean;
  /** Whether the head says where the body ends. */
  isDelimited: boolean;
  isKeepAlive: boolean;
};

export type ResponseSink = { onHead(head: ResponseHead): void; onBody(bytes: Buffer): void };

/** The bytes are no HTTP response. */
export class NotHttpError extends Error {
  readonly kind: "rtsp" | "other" | "long-head";

  constructor(kind: NotHttpError["kind"]) {
    super("The answer is not HTTP.");
    this.kind = kind;
  }
}

/** A length is only advice: bytes beyond it are handed over too, and the caller decides when it has enough. */
export class ResponseParser {
  readonly #sink: ResponseSink;
  #phase: "head" | "plain" | "chunk-size" | "chunk" | "trailer" = "head";
  /** The unfinished head or chunk line, as Latin-1. */
  #text = "";
  #leftBytes = Infinity;

  constructor(sink: ResponseSink) {
    this.#sink = sink;
  }

  /** Whether as much of the body has come as was announced. */
  get isComplete(): boolean {
    return this.#phase === "plain" && this.#leftBytes <= 0;
  }

  /** Throws a NotHttpError, or whatever the sink throws. */
  push(chunk: Buffer): void {
    for (let rest = chunk; rest.length > 0; ) {
      if (this.#phase === "head") rest = this.#readHead(rest);
      else if (this.#phase === "plain" || this.#phase === "chunk") rest = this.#readBody(rest);
      else rest = this.#readChunkLine(rest);
    }
  }

  /** The connection has closed, which also ends a head that lacks its empty line. */
  end(): void {
    if (this.#phase === "head" && this.#text) this.push(Buffer.from("\n\n"));
  }

  #readHead(bytes: Buffer): Buffer {
    const text = (this.#text + bytes.toString("latin1")).replace(/^(?:[\0\t\n\r ]|\xef\xbb\xbf)+/, "");
    this.#text = text;
    const blankLine = HEAD_END.exec(text);
    // Some go straight on to the picture.
    const pictureAt = text.indexOf(JPEG_START);
    const endsAtPicture = pictureAt !== -1 && (!blankLine || pictureAt < blankLine.index);
    const endAt = endsAtPicture ? pictureAt : blankLine ? blankLine.index + blankLine[0].length : undefined;
    const start = text.slice(0, endAt);
    if (start.includes("\n") && !STATUS_LINE.test(start) && !/^(--|[\w-]+:)/.test(start)) {
      throw new NotHttpError(start.startsWith("RTSP/") ? "rtsp" : "other");
    }
    if (start.length > MAX_HEAD_BYTES) throw new NotHttpError("long-head");
    if (endAt === undefined) return bytes.subarray(0, 0);

    this.#text = "";
    const { head, bodyBytes } = parseHead(start);
    if (head.status >= 200) {
      this.#phase = bodyBytes === "chunked" ? "chunk-size" : "plain";
      this.#leftBytes = bodyBytes === "chunked" ? Infinity : bodyBytes;
      this.#sink.onHead(head);
    }
    return Buffer.from(text.slice(endAt), "latin1");
  }

  #readBody(bytes: Buffer): Buffer {
    const taken = this.#phase === "chunk" ? bytes.subarray(0, this.#leftBytes) : bytes;
    this.#leftBytes -= taken.length;
    if (this.#phase === "chunk" && this.#leftBytes === 0) this.#phase = "chunk-size";
    this.#sink.onBody(taken);
    return bytes.subarray(taken.length);
  }

  #readChunkLine(bytes: Buffer): Buffer {
    const taken = bytes.subarray(0, Math.min(bytes.indexOf("\n") + 1 || bytes.length, MAX_CHUNK_LINE_BYTES));
    const rest = bytes.subarray(taken.length);
    const line = this.#text + taken.toString("latin1");
    const isWhole = line.endsWith("\n");
    this.#text = isWhole ? "" : line.slice(0, MAX_CHUNK_LINE_BYTES);
    if (this.#phase === "trailer") {
      if (isWhole && !line.trim()) this.#beginPlain(0);
      return rest;
    }
    const match = /^[ \t]*([\da-f]{0,8})[ \t]*(?:;.*)?\r*\n?$/i.exec(line);
    if (!match || line.length >= MAX_CHUNK_LINE_BYTES) {
      // It announced chunks, and sends none.
      this.#beginPlain(Infinity);
      return Buffer.concat([Buffer.from(line, "latin1"), rest]);
    }
    if (isWhole && match[1]) {
      this.#leftBytes = Number.parseInt(match[1], 16);
      this.#phase = this.#leftBytes === 0 ? "trailer" : "chunk";
    }
    return rest;
  }

  #beginPlain(leftBytes: number): void {
    this.#phase = "plain";
    this.#leftBytes = leftBytes;
    this.#text = "";
  }
}

function parseHead(text: string): { head: ResponseHead; bodyBytes: number | "chunked" } {
  const headers = new Map<string, string[]>();
  for (const line of text.replace(/\r*\n[ \t]+(?![\w-]+:)/g, " ").split(/[\r\n]+/)) {
    const colon = line.indexOf(":");
    if (colon < 1) continue;
    const name = line.slice(0, colon).trim().toLowerCase();
    const values = headers.get(name) ?? [];
    values.push(line.slice(colon + 1).trim());
    headers.set(name, values);
  }
  const says = (name: string, word: RegExp): boolean => headers.get(name)?.some((value) => word.test(value)) ?? false;
  const status = Number(STATUS_LINE.exec(text)?.[1] ?? 200);
  const isMultipart = says("content-type", /multipart/i) || /^--/m.test(text);
  const lengths = new Set(headers.get("content-length"));
  const [length = ""] = lengths;
  const isLengthUsable = !isMultipart && lengths.size === 1 && /^\d+$/.test(length);
  const plainBytes = status === 204 || status === 304 ? 0 : isLengthUsable ? Number(length) : Infinity;
  const bodyBytes = says("transfer-encoding", /chunked/i) ? "chunked" : plainBytes;
  const isKeepAlive = /^HTTP\/1\.1/.test(text) ? !says("connection", /close/i) : says("connection", /keep-alive/i);
  const isDelimited = bodyBytes !== Infinity;
  return { head: { status, headers, isMultipart, isDelimited, isKeepAlive: isKeepAlive && isDelimited }, bodyBytes };
}
