// The camera's side of RTSP 1.0 (RFC 2326).
import { nalType, parameterSetTypes, type VideoCodec } from "#lib/media/h26x";
import { Codec } from "#proto/frame";
import { PAYLOAD_TYPE } from "./packetizer.ts";

export type RtspRequest = { method: string; url: string; headers: Record<string, string> };

const INTERLEAVED = 0x24;

/** Takes the whole requests from what a viewer has sent, and passes over its answers and receiver reports. */
export function takeRequests(received: Buffer): { requests: RtspRequest[]; rest: Buffer } {
  const requests: RtspRequest[] = [];
  for (let rest = received; ; ) {
    const isReport = rest[0] === INTERLEAVED;
    const end = isReport ? 4 + (rest.length >= 4 ? rest.readUInt16BE(2) : 0) : rest.indexOf("\r\n\r\n") + 4;
    if (end < 4 || end > rest.length) return { requests, rest };
    if (!isReport && rest.toString("latin1", 0, 5) !== "RTSP/")
      requests.push(parseRequest(rest.toString("latin1", 0, end)));
    rest = rest.subarray(end);
  }
}

function parseRequest(text: string): RtspRequest {
  const [method = "", url = ""] = text.split(" ", 2);
  const headers = [...text.matchAll(/\n([\w-]+): *(.*)/g)].map(([, name = "", value]) => [name.toLowerCase(), value]);
  return { method, url, headers: Object.fromEntries(headers) };
}

export function formatAnswer({ headers }: RtspRequest, status: string, fields: string[] = [], body = ""): string {
  const head = [`RTSP/1.0 ${status}`, `CSeq: ${headers.cseq}`, ...fields, `Content-Length: ${body.length}`];
  return [...head, "", body].join("\r\n");
}

export function describeStream(codec: VideoCodec, parameterSets: Buffer[]): string {
  const encoded = parameterSetTypes(codec).map((type) =>
    parameterSets
      .filter((nal) => nalType(codec, nal) === type)
      .map((nal) => nal.toString("base64"))
      .join(),
  );
  const isH264 = codec === Codec.H264;
  const sets = isH264
    ? [`sprop-parameter-sets=${encoded.join()}`]
    : ["vps", "sps", "pps"].map((name, index) => `sprop-${name}=${encoded[index]}`);
  const parameters = [...(isH264 ? ["packetization-mode=1"] : []), ...(parameterSets.length > 0 ? sets : [])];
  return [
    ...["v=0", "o=- 0 0 IN IP4 127.0.0.1", "s=Simulated camera", "c=IN IP4 0.0.0.0", "t=0 0"],
    `m=video 0 RTP/AVP ${PAYLOAD_TYPE}`,
    `a=rtpmap:${PAYLOAD_TYPE} ${isH264 ? "H264" : "H265"}/90000`,
    ...(parameters.length > 0 ? [`a=fmtp:${PAYLOAD_TYPE} ${parameters.join(";")}`] : []),
    "a=control:video",
    "",
  ].join("\r\n");
}
