// The few lines of a session description (RFC 8866) that playing one video track needs. Cameras get the rest wrong.
import { splitAnnexB, type VideoCodec } from "#lib/media/h26x";
import { Codec } from "#proto/frame";

export type VideoTrack = {
  /** In capitals, such as "H264" or "JPEG". */
  encoding: string;
  /** Absent if this client cannot depacketize the track. */
  codec?: VideoCodec;
  payloadType: number;
  /** Those of sound, metadata and other video. */
  otherPayloadTypes: number[];
  clockRate: number;
  parameterSets: Buffer[];
  /** The track's address and the whole session's, which may be relative. */
  control: string;
  sessionControl: string;
  /** A well-formed description of this track alone. */
  sdp: string;
};

const CODECS = new Map<string, VideoCodec>([
  ["H264", Codec.H264],
  ["H265", Codec.H265],
  ["HEVC", Codec.H265],
]);
const STATIC_ENCODINGS = new Map([
  [26, "JPEG"],
  [32, "MPV"],
  [33, "MP2T"],
  [34, "H263"],
]);
const FORMAT_ATTRIBUTES = ["rtpmap", "fmtp", "framesize", "framerate"];
const MAX_LINES = 1000;
const MAX_FORMATS = 16;

type Section = { kind: string; payloadTypes: number[]; attributes: [name: string, value: string][] };

/** The first H.264 or H.265 track, or else the first video of any kind. */
export function findVideoTrack(sdp: string): VideoTrack | undefined {
  const [session, ...media] = sectionsOf(sdp);
  const tracks = media
    .filter(({ kind, attributes }) => kind === "video" && !attributes.some(([name]) => name === "inactive"))
    .flatMap((section) =>
      section.payloadTypes.map((payloadType) => ({
        ...formatOf(section, payloadType),
        otherPayloadTypes: media.flatMap((other) => other.payloadTypes).filter((type) => type !== payloadType),
        sdp: describeAlone(section, payloadType),
        control: controlOf(section),
        sessionControl: controlOf(session),
      })),
    );
  return tracks.find(({ codec }) => codec) ?? tracks[0];
}

function sectionsOf(sdp: string): [Section, ...Section[]] {
  const sections: [Section, ...Section[]] = [{ kind: "session", payloadTypes: [], attributes: [] }];
  for (const untrimmed of sdp.split(/[\r\n\0]+/, MAX_LINES)) {
    const line = untrimmed.trim();
    if (line.startsWith("m=") && sections.length <= MAX_FORMATS) {
      const [kind = "", , , ...formats] = line.slice(2).trim().split(/\s+/, MAX_FORMATS);
      const payloadTypes = formats.map(Number).filter((type) => Number.isInteger(type) && type >= 0 && type < 128);
      sections.push({ kind: kind.toLowerCase(), payloadTypes, attributes: [] });
    }
    const [, name, value = ""] = /^a=([\w-]+):?(.*)/.exec(line) ?? [];
    if (name) sections.at(-1)?.attributes.push([name.toLowerCase(), value.trim()]);
  }
  return sections;
}

function describeAlone({ attributes }: Section, payloadType: number): string {
  const formatLines = attributes
    .filter(([name]) => FORMAT_ATTRIBUTES.includes(name))
    .map(([name, value]) => `a=${name}:${value}`);
  const session = ["v=0", "o=- 0 0 IN IP4 127.0.0.1", "s=-", "c=IN IP4 127.0.0.1", "t=0 0"];
  return [...session, `m=video 0 RTP/AVP ${payloadType}`, ...formatLines, ""].join("\r\n");
}

const controlOf = ({ attributes }: Section): string => attributes.findLast(([name]) => name === "control")?.[1] ?? "";

function formatOf(
  { attributes, payloadTypes }: Section,
  payloadType: number,
): Omit<VideoTrack, "otherPayloadTypes" | "control" | "sessionControl" | "sdp"> {
  const attribute = (wanted: string): string => {
    const values = attributes.filter(([name]) => name === wanted).map(([, value]) => value);
    const own = values.find((value) => Number.parseInt(value, 10) === payloadType);
    // A track with one format may number its attributes wrongly.
    return (own ?? (payloadTypes.length === 1 ? values[0] : undefined))?.replace(/^\d+\s*/, "") ?? "";
  };
  const [name, rate] = attribute("rtpmap").split("/");
  const encoding = (name?.trim() || STATIC_ENCODINGS.get(payloadType) || "unknown").toUpperCase().slice(0, 32);
  const parameters = new Map(
    attribute("fmtp")
      .split(/[;\s]+/)
      .map((pair) => [pair.split("=", 1)[0]?.toLowerCase(), pair.slice(pair.indexOf("=") + 1)]),
  );
  const isInterleaved =
    parameters.get("packetization-mode") === "2" || Number(parameters.get("sprop-max-don-diff")) > 0;
  const parameterSets = ["sprop-parameter-sets", "sprop-vps", "sprop-sps", "sprop-pps"]
    .flatMap((key) => parameters.get(key)?.split(",", MAX_FORMATS) ?? [])
    .flatMap((base64) => splitAnnexB(Buffer.from(base64, "base64")));
  const clockRate = Number(rate) >= 1000 && Number(rate) <= 1e8 ? Number(rate) : 90_000;
  return {
    encoding,
    codec: isInterleaved ? undefined : CODECS.get(encoding.replace(".", "")),
    payloadType,
    clockRate,
    parameterSets,
  };
}

const isAbsolute = (address: string): boolean => /^rtsps?:\/\//i.test(address);

/**
 * The addresses to try for a control attribute. Most cameras expect it to be appended, even after a query, as VLC and
 * ffmpeg do. Others follow RFC 3986, or name an address of theirs that they then do not recognise.
 */
export function controlUrls(base: string, control: string): [string, ...string[]] {
  if (control === "" || control === "*") return [base];
  const appended = isAbsolute(control) ? control : `${base.replace(/\/$/, "")}/${control.replace(/^\//, "")}`;
  const others: string[] = [];
  if (URL.canParse(control, base)) {
    const [resolved, own] = [new URL(control, base), new URL(base)];
    resolved.host = own.host;
    others.push(resolved.href);
    if (own.search && !isAbsolute(control)) {
      others.push(`${base.split("?")[0]?.replace(/\/$/, "")}/${control}${own.search.replace(/\/$/, "")}`);
    }
  }
  return [appended, ...new Set(others.filter((url) => url !== appended))];
}

/** What control attributes are relative to: the answer's Content-Base, if that is a whole address. */
export const baseUrlOf = (requested: string, stated = ""): string =>
  isAbsolute(stated) && URL.canParse(stated) ? stated : requested;
