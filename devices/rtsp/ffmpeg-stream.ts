// Video other than H.264 and H.265, which ffmpeg reads: JPEG is passed on, and the rest is transcoded to JPEG.
import { FfmpegError } from "#lib/media/video/ffmpeg";
import { UserError } from "#lib/platform/errors";
import { COPIED, encodedAsJpeg, feedJpegs, filtersFor, restartOnChange, SIZE_GUARD } from "../common/ffmpeg.ts";
import type { Feed } from "../driver.ts";
import type { Address } from "./client/connection.ts";
import type { Transport } from "./client/session.ts";

const EXPLANATIONS: [pattern: RegExp, explanation: string][] = [
  [/failed: 40[13]\b/, 'refused the user name or password. Check "username" and "password".'],
  [/failed: 404\b/, "has no stream at that path. Look up its RTSP URL."],
  [/failed: 461\b/, 'does not support that transport. Change "transport".'],
  [/failed: (453|503)\b/, "has no stream to spare. Check who else watches it."],
  [/Connection refused/, "refused the connection. Check the port, and that RTSP is turned on."],
  [/Failed to resolve/, "has a name that does not resolve. Check it, and DNS."],
  [/timed out|No route to host|unreachable/, "does not answer. Check its power and network."],
  [/exceeds specified max pixel count/, "sends too large a picture. Use its second stream."],
];

/** Explains ffmpeg's error output. It never quotes the URL, which may hold the password anywhere. */
function explainFault(host: string, stderrLines: string[]): string {
  const [, explanation] = EXPLANATIONS.find(([pattern]) => stderrLines.some((line) => pattern.test(line))) ?? [];
  const cause = stderrLines.findLast((line) => !line.includes("://"))?.replace(/^pipe:0: /, "") ?? "ffmpeg ended";
  return `The camera at ${host} ${explanation ?? `gives no video (${cause}). Check that the URL plays.`}`;
}

/** Without it a silent camera hangs ffmpeg. */
const TIMEOUT_US = 5_000_000;
/** How long ffmpeg analyses the stream before it gives the first frame. Its default is five seconds. */
const ANALYZE_DURATION_US = 500_000;

/** The address goes to ffmpeg as a playlist on standard input: any user can read a command line. */
const PLAYLIST_INPUT = [
  ...["-analyzeduration", String(ANALYZE_DURATION_US), "-fpsprobesize", "0"],
  ...["-f", "concat", "-safe", "0", "-protocol_whitelist", "pipe,fd,rtsp,rtsps,rtp,udp,tcp,tls", "-i", "pipe:0"],
];

function playlistFor({ url: { href }, credentials }: Address, transport: Transport): string {
  const url = new URL(href);
  url.username = encodeURIComponent(credentials?.username ?? "");
  url.password = encodeURIComponent(credentials?.password ?? "");
  const options = {
    rtsp_transport: transport,
    allowed_media_types: "video",
    timeout: TIMEOUT_US,
    analyzeduration: ANALYZE_DURATION_US,
    fpsprobesize: 0,
    // Newer versions check certificates unless told not to. Older ones pass over the option.
    ...(url.protocol === "rtsps:" && { tls_verify: 0 }),
  };
  const lines = Object.entries(options).map(([name, value]) => `option ${name} ${value}`);
  return ["ffconcat version 1.0", `file '${url.href.replaceAll("'", "'\\''")}'`, ...lines, ""].join("\n");
}

/** Never resolves: it throws why the stream ended. */
export async function playWithFfmpeg(
  { address, transport, isJpeg }: { address: Address; transport: Transport; isJpeg: boolean },
  feed: Feed,
): Promise<never> {
  const { host } = address.url;
  const input = [playlistFor(address, transport)];
  // Decoding several frames at once would hold each back by as many.
  const decoding = [...SIZE_GUARD, "-thread_type", "slice", ...PLAYLIST_INPUT];
  try {
    if (isJpeg) await feedJpegs(feed, [...SIZE_GUARD, ...PLAYLIST_INPUT, ...COPIED], { input, signal: feed.signal });
    else {
      await restartOnChange(feed, (controls, signal) =>
        feedJpegs(feed, [...decoding, ...encodedAsJpeg(filtersFor(controls))], { input, signal }),
      );
    }
  } catch (error) {
    throw error instanceof FfmpegError ? new UserError(explainFault(host, error.stderrLines)) : error;
  }
  throw new UserError(`The camera at ${host} stopped sending. Check its power and network.`);
}
