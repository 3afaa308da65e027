import { splitCredentials } from "../common/credentials.ts";
import type { Wiring } from "../driver.ts";

/** Without it a silent camera hangs ffmpeg. */
const TIMEOUT_US = 5_000_000;
/** How long ffmpeg studies the stream before it gives the first frame; its own choice is five seconds. */
const STUDY_US = 500_000;

/** The address goes to ffmpeg as a playlist on standard input: any user can read a command line. */
export const PLAYLIST_INPUT = [
  ...["-analyzeduration", String(STUDY_US), "-fpsprobesize", "0"],
  ...["-f", "concat", "-safe", "0", "-protocol_whitelist", "pipe,fd,rtsp,rtsps,rtp,udp,tcp,tls", "-i", "pipe:0"],
];

export function playlistFor(wiring: Wiring<"rtsp">): string {
  const { url, credentials } = splitCredentials(wiring);
  url.username = encodeURIComponent(credentials?.username ?? "");
  url.password = encodeURIComponent(credentials?.password ?? "");
  const options = {
    rtsp_transport: wiring.transport,
    allowed_media_types: "video",
    timeout: TIMEOUT_US,
    analyzeduration: STUDY_US,
    fpsprobesize: 0,
  };
  const lines = Object.entries(options).map(([name, value]) => `option ${name} ${value}`);
  return ["ffconcat version 1.0", `file '${url.href.replaceAll("'", "'\\''")}'`, ...lines, ""].join("\n");
}
