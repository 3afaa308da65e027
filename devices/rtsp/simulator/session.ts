// The camera's side of RTSP 1.0 (RFC 2326), with the video interleaved in the connection.
import { PAYLOAD_TYPE } from "./encoder.ts";

export const STREAM_PATH = "/stream";

export type RtspRequest = { method: string; url: string; headers: Record<string, string> };

const INTERLEAVED = 0x24;

const DESCRIPTION = [
  "v=0",
  "o=- 0 0 IN IP4 127.0.0.1",
  "s=Simulated camera",
  "c=IN IP4 0.0.0.0",
  "t=0 0",
  `m=video 0 RTP/AVP ${PAYLOAD_TYPE}`,
  `a=rtpmap:${PAYLOAD_TYPE} H264/90000`,
  `a=fmtp:${PAYLOAD_TYPE} packetization-mode=1`,
  "a=control:video",
  "",
].join("\r\n");

/** Takes the whole requests from what a viewer has sent, and passes over its receiver reports. */
export function takeRequests(received: Buffer): { requests: RtspRequest[]; rest: Buffer } {
  const requests: RtspRequest[] = [];
  for (let rest = received; ; ) {
    const isReport = rest[0] === INTERLEAVED;
    const end = isReport ? 4 + (rest.length >= 4 ? rest.readUInt16BE(2) : 0) : rest.indexOf("\r\n\r\n") + 4;
    if (end < 4 || end > rest.length) return { requests, rest };
    if (!isReport) requests.push(parseRequest(rest.toString("latin1", 0, end)));
    rest = rest.subarray(end);
  }
}

function parseRequest(text: string): RtspRequest {
  const [method = "", url = ""] = text.split(" ", 2);
  const headers = [...text.matchAll(/\n([\w-]+): *(.*)/g)].map(([, name = "", value]) => [name.toLowerCase(), value]);
  return { method, url, headers: Object.fromEntries(headers) };
}

export function answerTo({ method, url, headers }: RtspRequest, challenge: string | undefined): string {
  const answer = (status: string, fields: string[] = [], body = ""): string =>
    [`RTSP/1.0 ${status}`, `CSeq: ${headers.cseq}`, ...fields, `Content-Length: ${body.length}`, "", body].join("\r\n");
  if (method === "OPTIONS") return answer("200 OK", ["Public: OPTIONS, DESCRIBE, SETUP, PLAY, TEARDOWN"]);
  if (challenge) return answer("401 Unauthorized", [`WWW-Authenticate: ${challenge}`]);
  if (!url.includes(STREAM_PATH)) return answer("404 Not Found");
  switch (method) {
    case "DESCRIBE":
      return answer("200 OK", ["Content-Type: application/sdp", `Content-Base: ${url}/`], DESCRIPTION);
    case "SETUP":
      if (!headers.transport?.includes("/TCP")) return answer("461 Unsupported Transport");
      return answer("200 OK", ["Transport: RTP/AVP/TCP;unicast;interleaved=0-1", "Session: 1"]);
    case "PLAY":
    case "TEARDOWN":
      return answer("200 OK", ["Session: 1"]);
    default:
      return answer("501 Not Implemented");
  }
}

export function interleave(packet: Buffer): Buffer {
  return Buffer.concat([Buffer.of(INTERLEAVED, 0, packet.length >> 8, packet.length & 0xff), packet]);
}
