// Video other than H.264 and H.265, which ffmpeg depacketizes: JPEG is passed on, and the rest is transcoded to JPEG.
import { FfmpegError } from "#lib/media/video/ffmpeg";
import { COPIED, encodedAsJpeg, feedJpegs, filtersFor, restartOnChange, SIZE_GUARD } from "../common/ffmpeg.ts";
import type { Feed } from "../driver.ts";
import { CHECK_STREAM } from "./client/faults.ts";
import type { RtspSession } from "./client/session.ts";
import { RtspRelay } from "./relay.ts";
import { isRtcp, parseRtp, ReorderBuffer, type RtpPacket } from "./rtp/packet.ts";
import { type Playback, play, type TrackReader } from "./stream.ts";

/** How long ffmpeg analyses the stream before it gives the first frame. Its default is five seconds. */
const ANALYZE_DURATION_US = 500_000;

/** The relay's address goes to ffmpeg as a playlist on standard input: any user can read a command line. */
const PLAYLIST_INPUT = [
  ...["-analyzeduration", String(ANALYZE_DURATION_US), "-fpsprobesize", "0"],
  ...["-f", "concat", "-safe", "0", "-protocol_whitelist", "pipe,fd,rtsp,rtp,tcp", "-i", "pipe:0"],
];

function playlistFor(url: string): string {
  const options = { rtsp_transport: "tcp", analyzeduration: ANALYZE_DURATION_US, fpsprobesize: 0 };
  const lines = Object.entries(options).map(([name, value]) => `option ${name} ${value}`);
  return ["ffconcat version 1.0", `file '${url}'`, ...lines, ""].join("\n");
}

function runFfmpegOn(url: string, isJpeg: boolean, feed: Feed): Promise<void> {
  const input = [playlistFor(url)];
  if (isJpeg) return feedJpegs(feed, [...SIZE_GUARD, ...PLAYLIST_INPUT, ...COPIED], { input, signal: feed.signal });
  // Decoding several frames at once would hold each back by as many.
  const decoding = [...SIZE_GUARD, "-thread_type", "slice", ...PLAYLIST_INPUT];
  return restartOnChange(feed, (controls, signal) =>
    feedJpegs(feed, [...decoding, ...encodedAsJpeg(filtersFor(controls))], { input, signal }),
  );
}

function explainFault(encoding: string, stderrLines: string[]): string {
  if (stderrLines.some((line) => line.includes("exceeds specified max pixel count"))) {
    return "sends too large a picture. Use its second stream.";
  }
  const cause = stderrLines.findLast((line) => !line.includes("://"))?.replace(/^pipe:0: /, "") ?? "it ended";
  return `sends ${encoding} that ffmpeg cannot read (${cause}). ${CHECK_STREAM}`;
}

/** Plays the track until it fails, and throws why. */
export async function playWithFfmpeg(session: RtspSession, playback: Playback, feed: Feed): Promise<never> {
  const { connection, track } = session;
  const relay = new RtspRelay(track.sdp);
  const forward = ({ bytes, isMarked }: RtpPacket): void => {
    if (relay.send(bytes) || !isMarked) return;
    feed.drop(
      "overload",
      `This machine cannot decode the camera's ${track.encoding} in time. Use H.264, or a smaller picture.`,
    );
  };
  const reordered = new ReorderBuffer({ onPacket: forward, onGap: () => undefined });
  const reader: TrackReader = {
    packets: 0,
    accessUnits: 0,
    frames: 0,
    delayMs: 0,
    obstacle: undefined,
    push(bytes, nowMs) {
      const packet = isRtcp(bytes) ? undefined : parseRtp(bytes);
      if (!packet) return;
      reader.packets++;
      if (packet.isMarked) reader.accessUnits++;
      if (session.transport === "udp") reordered.push(packet, nowMs);
      else forward(packet);
    },
    flush: () => undefined,
  };
  const emit: Feed["emit"] = (frame) => {
    reader.frames++;
    feed.emit(frame);
  };

  const ending = new AbortController();
  const running = relay
    .listen()
    .then((url) => runFfmpegOn(url, track.encoding === "JPEG", { ...feed, emit, signal: ending.signal }))
    .then(() => Promise.reject(new FfmpegError("", "no error")))
    .catch((error: unknown) =>
      connection.fail(
        error instanceof FfmpegError ? connection.error(explainFault(track.encoding, error.stderrLines)) : error,
      ),
    );
  try {
    // Many cameras begin with a key frame, which ffmpeg must not miss.
    await Promise.race([relay.watched, connection.failed]);
    return await play(session, reader, playback);
  } finally {
    ending.abort();
    await running;
    relay.close();
  }
}
