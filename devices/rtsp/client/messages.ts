// What comes over an RTSP connection (RFC 2326): text messages, with RTP packets interleaved between them.
import { UserError } from "#lib/platform/errors";

export type RtspMessage = {
  /** Such as "RTSP/1.0 200 OK" or "OPTIONS * RTSP/1.0". */
  firstLine: string;
  /** By lower-case name. Repeated ones are joined with commas. */
  headers: Map<string, string>;
  body: string;
};

export type MessageSink = {
  onMessage(message: RtspMessage): void;
  /** RTP or RTCP, as a view that is valid only during the call. */
  onPacket(packet: Buffer): void;
};

export const MAX_HEAD_BYTES = 16 * 1024;
export const MAX_BODY_BYTES = 64 * 1024;
export const MAX_SKIPPED_BYTES = 256 * 1024;

const INTERLEAVED = 0x24;
const MAX_FIRST_LINE_BYTES = 2048;
const FIRST_LINE = /^(?:(?:RTSP|HTTP)\/\d\.\d +\d{3}|[A-Z_]{4,16} \S+ RTSP\/\d\.\d)/;
/** What may yet become a first line. */
const FIRST_LINE_SO_FAR = /^(?:[A-Z_]{1,16}|(?:RTSP|HTTP)\/[\d. ]{0,12}|[A-Z_]{4,16} [!-~]*(?: [RTSP/\d.]{0,7})?)$/;
const NEEDS_MORE = 0;
const NOT_HERE = -1;

export function interleave(channel: number, packet: Buffer): Buffer {
  return Buffer.concat([Buffer.of(INTERLEAVED, channel, packet.length >> 8, packet.length & 0xff), packet]);
}

const isCapital = (byte: number): boolean => byte >= 0x41 && byte <= 0x5a;

/**
 * Splits a byte stream into messages and packets. Cameras miscount lengths and leave stray bytes, so it skips to the
 * next thing that it recognises. `push` throws past a limit.
 */
export class MessageReader {
  /** Since the last message or packet. */
  skippedBytes = 0;
  readonly #sink: MessageSink;
  #unread: Buffer = Buffer.alloc(0);

  constructor(sink: MessageSink) {
    this.#sink = sink;
  }

  push(chunk: Buffer): void {
    const bytes = this.#unread.length > 0 ? Buffer.concat([this.#unread, chunk]) : chunk;
    let at = 0;
    while (at < bytes.length) {
      const first = bytes[at] ?? 0;
      let length = NOT_HERE;
      if (first === INTERLEAVED) length = this.#readPacket(bytes, at);
      else if (isCapital(first)) length = this.#readMessage(bytes, at);
      if (length === NEEDS_MORE) break;
      this.skippedBytes = length === NOT_HERE ? this.skippedBytes + 1 : 0;
      if (this.skippedBytes > MAX_SKIPPED_BYTES) throw new UserError("sends data that is neither RTSP nor RTP");
      at += Math.max(1, length);
    }
    // A copy, since the socket reuses its buffer.
    this.#unread = Buffer.from(bytes.subarray(at));
  }

  #readPacket(bytes: Buffer, at: number): number {
    if (at + 5 > bytes.length) return NEEDS_MORE;
    const length = bytes.readUInt16BE(at + 2);
    // A low channel, and RTP's version, tell a packet from a stray dollar sign.
    if (bytes.readUInt8(at + 1) > 31 || length < 4 || bytes.readUInt8(at + 4) >> 6 !== 2) return NOT_HERE;
    if (at + 4 + length > bytes.length) return NEEDS_MORE;
    this.#sink.onPacket(bytes.subarray(at + 4, at + 4 + length));
    return 4 + length;
  }

  #readMessage(bytes: Buffer, at: number): number {
    let lineEnd = at;
    const limit = Math.min(bytes.length, at + MAX_FIRST_LINE_BYTES);
    // A method has at most 16 letters, which keeps a run of capitals from being scanned again and again.
    while (lineEnd < limit && lineEnd - at <= 16 && (isCapital(bytes[lineEnd] ?? 0) || bytes[lineEnd] === 0x5f))
      lineEnd++;
    if (lineEnd < bytes.length && (lineEnd - at < 4 || !" /".includes(String.fromCharCode(bytes[lineEnd] ?? 0)))) {
      return NOT_HERE;
    }
    const start = bytes.toString("latin1", at, limit);
    if (!FIRST_LINE.test(start)) return limit === bytes.length && FIRST_LINE_SO_FAR.test(start) ? NEEDS_MORE : NOT_HERE;

    const text = bytes.toString("latin1", at, Math.min(bytes.length, at + MAX_HEAD_BYTES));
    const blankLine = /\r?\n\r?\n/.exec(text);
    if (!blankLine) {
      if (text.length < MAX_HEAD_BYTES) return NEEDS_MORE;
      throw new UserError(`sends an RTSP message whose head is over ${MAX_HEAD_BYTES / 1024} kB`);
    }
    const { firstLine, headers } = parseHead(text.slice(0, blankLine.index));
    const bodyAt = at + blankLine.index + blankLine[0].length;
    const bodyBytes = bodyLength(headers, bytes.subarray(bodyAt));
    if (bodyBytes > MAX_BODY_BYTES) throw new UserError(`sends an RTSP message of over ${MAX_BODY_BYTES / 1024} kB`);
    if (bodyAt + bodyBytes > bytes.length) return NEEDS_MORE;
    this.#sink.onMessage({ firstLine, headers, body: bytes.toString("latin1", bodyAt, bodyAt + bodyBytes) });
    return bodyAt + bodyBytes - at;
  }
}

function parseHead(head: string): Omit<RtspMessage, "body"> {
  const [firstLine = "", ...lines] = head.replace(/\r?\n[ \t]+/g, " ").split(/[\r\n]+/);
  const headers = new Map<string, string>();
  for (const line of lines) {
    const colon = line.indexOf(":");
    if (colon < 1) continue;
    const [name, value] = [line.slice(0, colon).trim().toLowerCase(), line.slice(colon + 1).trim()];
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  return { firstLine, headers };
}

function bodyLength(headers: Map<string, string>, rest: Buffer): number {
  const stated = Number.parseInt(headers.get("content-length") ?? "", 10);
  if (stated >= 0) return stated;
  if (!/sdp/i.test(headers.get("content-type") ?? "")) return 0;
  // A description with no length is taken to be whole once it has a track and ends in a line break.
  return rest.includes("m=") && rest.at(-1) === 0x0a ? rest.length : rest.length + 1;
}
