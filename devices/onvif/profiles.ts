// A camera's media profiles, from the Media2 or the Media service, and the choice of the two that Vigia streams.
import { CameraError } from "../mjpeg/faults.ts";
import { type OnvifClient, unlessRefused } from "./client.ts";
import type { OnvifConfig } from "./config.ts";
import { escapeXml, printable, type XmlElement } from "./xml.ts";

/** A narrower picture leaves too few pixels on a distant person. */
const MIN_DETECTION_WIDTH = 320;
const MAX_PROFILES_NAMED = 12;

export type Profile = {
  service: "media" | "media2";
  token: string;
  name: string;
  /** The sensor that it shows. A recorder, or a camera with several lenses, has more than one. */
  source: string;
  encoding: string;
  width: number;
  height: number;
  ptz: XmlElement | undefined;
};

export type ProfileChoice = { main: Profile; small?: Profile };

/** Those that have video. Media2 comes first, because Media cannot describe H.265. */
export async function readProfiles(client: OnvifClient): Promise<Profile[]> {
  if (client.has("media2")) {
    const asking = client.call("media2", "GetProfiles", "<Type>All</Type>");
    const profiles = parseProfiles("media2", await (client.has("media") ? unlessRefused(asking) : asking));
    if (profiles.length > 0 || !client.has("media")) return profiles;
  }
  if (!client.has("media"))
    throw new CameraError(client.host, "has no ONVIF media service. Check that it is a camera.");
  return parseProfiles("media", await client.call("media", "GetProfiles"));
}

export function parseProfiles(service: Profile["service"], reply: XmlElement | undefined): Profile[] {
  return (reply?.all("Profiles") ?? []).flatMap((profile) => {
    const part = (name: string): XmlElement | undefined =>
      service === "media2" ? profile.find("Configurations", name) : profile.find(`${name}Configuration`);
    const [token, encoder] = [profile.attribute("token"), part("VideoEncoder")];
    if (!token || !encoder) return [];
    const side = (name: string): number => Number.parseInt(encoder.textAt("Resolution", name), 10) || 0;
    return {
      service,
      token,
      name: profile.textAt("Name") || token,
      source: part("VideoSource")?.textAt("SourceToken") ?? "",
      encoding: printable(encoder.textAt("Encoding")).toUpperCase(),
      width: side("Width"),
      height: side("Height"),
      ptz: part("PTZ"),
    };
  });
}

const isH26x = ({ encoding }: Profile): boolean => /^(H\.?26[45]|HEVC)/.test(encoding);
const pixelsOf = ({ width, height }: Profile): number => width * height;

export const describeProfile = ({ name, encoding, width, height }: Profile): string =>
  `"${printable(name)}" (${encoding}, ${width}x${height})`;

/** The largest picture of the first sensor is recorded, and its smallest that is large enough is analysed. */
export function chooseProfiles(
  profiles: Profile[],
  wanted: Pick<OnvifConfig, "profile" | "detectProfile">,
  host: string,
): ProfileChoice {
  const named = (key: keyof typeof wanted): Profile | undefined => {
    const name = wanted[key];
    const found = profiles.find(({ token }) => token === name) ?? profiles.find((each) => each.name === name);
    if (found || name === undefined) return found;
    const known = profiles.slice(0, MAX_PROFILES_NAMED).map(describeProfile).join(", ");
    throw new CameraError(host, `has no profile "${name}". Set "${key}" to one of ${known}.`);
  };
  if (profiles.length === 0) throw new CameraError(host, "has no profile with video. Make one in its settings.");
  const { source } = named("profile") ?? profiles[0] ?? {};
  const ranked = profiles
    .filter((profile) => profile.source === source)
    .sort((a, b) => Number(isH26x(b)) - Number(isH26x(a)) || pixelsOf(b) - pixelsOf(a));
  const main = named("profile") ?? (ranked[0] as Profile);
  const smaller = ranked.filter((profile) => isH26x(profile) && pixelsOf(profile) < pixelsOf(main));
  const small = named("detectProfile") ?? smaller.findLast(({ width }) => width >= MIN_DETECTION_WIDTH) ?? smaller[0];
  return small && small !== main && isH26x(main) && isH26x(small) ? { main, small } : { main };
}

/** As the camera reports it, so its host may be one that cannot be reached. */
export async function readStreamUrl(client: OnvifClient, { service, token }: Profile): Promise<URL> {
  const setup =
    service === "media2"
      ? "<Protocol>RTSP</Protocol>"
      : "<StreamSetup><tt:Stream>RTP-Unicast</tt:Stream><tt:Transport><tt:Protocol>RTSP</tt:Protocol></tt:Transport></StreamSetup>";
  const reply = await client.call(service, "GetStreamUri", `${setup}<ProfileToken>${escapeXml(token)}</ProfileToken>`);
  const address = reply.textAt("Uri") || reply.textAt("MediaUri", "Uri");
  if (/^rtsps?:\/\/[^/]/i.test(address) && URL.canParse(address)) return new URL(address);
  // The address is not quoted, since some cameras put a password in it.
  throw new CameraError(client.host, "gave no RTSP address for its video. Check that RTSP is turned on in it.");
}
