import { randomBytes } from "node:crypto";
import { monotonicMs } from "#lib/platform/time";
import { type Address, RtspConnection, type RtspResponse } from "./connection.ts";
import { CHECK_STREAM } from "./faults.ts";
import { baseUrlOf, controlUrls, findVideoTrack, type VideoTrack } from "./sdp.ts";
import { openPortPair, type PortPair } from "./udp.ts";

export type Transport = "tcp" | "udp";

const MAX_REDIRECTS = 3;
const REPORT_EVERY_MS = 5000;
/** Half of RTSP's default time-out, less a margin, since some cameras state a longer one than they keep. */
const MAX_KEEP_ALIVE_MS = 20_000;
const UNSUPPORTED_TRANSPORT = 461;
/** An RTP header with nothing in it. Sent to the camera, it opens the way back through a firewall. */
const EMPTY_RTP_PACKET = Buffer.of(0x80, ...new Array<number>(11).fill(0));

/** An RTCP receiver report without statistics, and the name that must go with it (RFC 3550, 6.1). */
function receiverReport(): Buffer {
  const ssrc = [...randomBytes(4)];
  return Buffer.of(0x80, 201, 0, 1, ...ssrc, 0x81, 202, 0, 3, ...ssrc, 1, 5, ...Buffer.from("vigia"), 0);
}

/** Plays one video track: OPTIONS, DESCRIBE, SETUP and PLAY, then keep-alives. Other tracks are never set up. */
export class RtspSession {
  readonly connection: RtspConnection;
  readonly track: VideoTrack;
  transport: Transport = "tcp";
  readonly #baseUrl: string;
  readonly #isEncrypted: boolean;
  readonly #report = receiverReport();
  #playUrl: string;
  #ports: PortPair | undefined;
  #sendReport = (): void => undefined;
  #keepAliveMethod: string;
  #keepAliveMs = MAX_KEEP_ALIVE_MS;
  #keptAliveAtMs = 0;
  #reportedAtMs = 0;
  #unansweredSinceMs: number | undefined;
  #roundTrip = { ms: 0, sentAtMs: -Infinity };

  /** Connects and reads the description. The signal fails the connection; the caller must `close` the session. */
  static async describe(address: Address, signal: AbortSignal, redirects = 0): Promise<RtspSession> {
    const { href } = address.url;
    const connection = new RtspConnection(address);
    const abort = (): void => connection.fail(signal.reason);
    signal.addEventListener("abort", abort);
    connection.failed.catch(() => signal.removeEventListener("abort", abort));
    try {
      signal.throwIfAborted();
      // Any other refusal is passed over, since some cameras do not know OPTIONS.
      const options = await connection.request("OPTIONS", href);
      if (options.status === 401) connection.expectSuccess("OPTIONS", options);
      const answer = await connection.request("DESCRIBE", href, ["Accept: application/sdp"]);
      const next = redirects < MAX_REDIRECTS && redirectOf(address, answer);
      if (!next) return new RtspSession(connection, address.url, options, connection.expectSuccess("DESCRIBE", answer));
      connection.close(href);
      return await RtspSession.describe(next, signal, redirects + 1);
    } catch (error) {
      connection.close(href);
      throw error;
    }
  }

  private constructor(connection: RtspConnection, url: URL, options: RtspResponse, { headers, body }: RtspResponse) {
    const track = findVideoTrack(body);
    if (!track) throw connection.error(`describes a stream with no video in it. ${CHECK_STREAM}`);
    this.connection = connection;
    this.track = track;
    this.#isEncrypted = url.protocol === "rtsps:";
    this.#baseUrl = baseUrlOf(url.href, headers.get("content-base") ?? headers.get("content-location"));
    this.#playUrl = baseUrlOf(this.#baseUrl, track.sessionControl);
    this.#keepAliveMethod = /GET_PARAMETER/i.test(options.headers.get("public") ?? "") ? "GET_PARAMETER" : "OPTIONS";
  }

  /** A camera that refuses the wanted transport is offered the other, but encrypted video never goes over UDP. */
  async play(wanted: Transport, onPacket: (packet: Buffer) => void): Promise<void> {
    const { connection } = this;
    const [first, second]: [Transport, Transport] = wanted === "udp" ? ["udp", "tcp"] : ["tcp", "udp"];
    connection.onPacket = onPacket;
    let setUp = await this.#setUp(this.#isEncrypted ? "tcp" : first);
    if (setUp.status === UNSUPPORTED_TRANSPORT && !this.#isEncrypted) setUp = await this.#setUp(second);
    const { headers } = connection.expectSuccess("SETUP", setUp);

    const session = headers.get("session") ?? "";
    connection.session = session.split(/[;,]/)[0]?.trim();
    const timeoutMs = 1000 * Number(/timeout\s*=\s*(\d+)/i.exec(session)?.[1]);
    if (timeoutMs > 0) this.#keepAliveMs = Math.min(MAX_KEEP_ALIVE_MS, timeoutMs / 3);
    this.#listen(headers.get("transport") ?? "", onPacket);

    const range = ["Range: npt=0.000-"];
    let playing = await connection.request("PLAY", this.#playUrl, range);
    if (playing.status >= 400 && setUp.url !== this.#playUrl) {
      // Some cameras have no aggregate control.
      this.#playUrl = setUp.url;
      playing = await connection.request("PLAY", this.#playUrl, range);
    }
    connection.expectSuccess("PLAY", playing);
    this.#keptAliveAtMs = this.#reportedAtMs = monotonicMs();
  }

  /** Call it once a second. Cameras differ in which sign of life they count, so both are given. */
  keepAlive(nowMs: number): void {
    if (nowMs - this.#keptAliveAtMs >= this.#keepAliveMs - 500) void this.#ping(nowMs);
    if (nowMs - this.#reportedAtMs < REPORT_EVERY_MS) return;
    this.#reportedAtMs = nowMs;
    this.#sendReport();
  }

  /**
   * How long video waits on its way here, by the round trip of a request sent since then: over TCP its answer queues
   * behind the video. Undefined until that answer has come. It sends the request if none is under way.
   */
  queueMsSince(sinceMs: number): number | undefined {
    if (this.transport === "udp") return 0;
    if (this.#roundTrip.sentAtMs >= sinceMs) return this.#roundTrip.ms;
    if (this.#unansweredSinceMs === undefined) void this.#ping(monotonicMs());
    return undefined;
  }

  close(): void {
    this.connection.close(this.#playUrl);
    this.#ports?.close();
    this.#ports = undefined;
  }

  async #setUp(transport: Transport): Promise<RtspResponse & { url: string }> {
    this.transport = transport;
    if (transport === "udp") this.#ports = await openPortPair(this.connection.remoteAddress);
    const port = this.#ports?.port ?? 0;
    const offer = transport === "udp" ? `;unicast;client_port=${port}-${port + 1}` : "/TCP;unicast;interleaved=0-1";
    const attempt = async (url: string): Promise<RtspResponse & { url: string }> => ({
      ...(await this.connection.request("SETUP", url, [`Transport: RTP/AVP${offer}`])),
      url,
    });
    const [usual, ...others] = controlUrls(this.#baseUrl, this.track.control);
    const answer = await attempt(usual);
    if (answer.status < 400 || [401, 453, UNSUPPORTED_TRANSPORT, 503].includes(answer.status)) return answer;
    for (const url of others) {
      const other = await attempt(url);
      if (other.status < 300) return other;
    }
    return answer;
  }

  #listen(granted: string, onPacket: (packet: Buffer) => void): void {
    const { connection } = this;
    const pairOf = (name: string, otherwise: number, max: number): [number, number] => {
      const [, first = otherwise, second = Number(first) + 1] =
        new RegExp(`${name}=(\\d+)(?:-(\\d+))?`, "i").exec(granted) ?? [];
      return [Math.min(max, Number(first)), Math.min(max, Number(second))];
    };
    if (/TCP|interleaved/i.test(granted)) this.transport = "tcp";
    const ports = this.#ports;
    if (!ports || this.transport === "tcp") {
      const [, channel] = pairOf("interleaved", 0, 255);
      this.#sendReport = () => connection.sendPacket(channel, this.#report);
      return;
    }
    const camera = connection.remoteAddress;
    const senders = [camera, /source=([^;\s]+)/i.exec(granted)?.[1]];
    ports.rtp.on("message", (packet, { address }) => senders.includes(address) && onPacket(packet));
    const [rtpPort, rtcpPort] = pairOf("server_port", 0, 65_535);
    if (rtpPort === 0 || rtcpPort === 0 || !camera) return;
    ports.rtp.send(EMPTY_RTP_PACKET, rtpPort, camera);
    this.#sendReport = () => ports.rtcp.send(this.#report, rtcpPort, camera);
    this.#sendReport();
  }

  /** A keep-alive that is refused or ignored is no fault as long as video comes. */
  async #ping(sentAtMs: number): Promise<void> {
    this.#keptAliveAtMs = sentAtMs;
    // An answer may be to an earlier request, so the round trip counts from the first unanswered one.
    const sinceMs = this.#unansweredSinceMs ?? sentAtMs;
    this.#unansweredSinceMs = sinceMs;
    const answer = await this.connection.requestPatiently(this.#keepAliveMethod, this.#playUrl).catch(() => undefined);
    if (!answer) return;
    this.#unansweredSinceMs = undefined;
    this.#roundTrip = { ms: monotonicMs() - sinceMs, sentAtMs: sinceMs };
    if (answer.status >= 400) this.#keepAliveMethod = "OPTIONS";
  }
}

/** The password follows a redirect only to the same host, and only if it stays as well encrypted. */
function redirectOf({ url, credentials }: Address, { status, headers }: RtspResponse): Address | undefined {
  const location = headers.get("location") ?? "";
  if (status < 300 || status > 399 || !location || !URL.canParse(location, url.href)) return undefined;
  const next = new URL(location, url);
  if (next.protocol !== "rtsps:" && next.protocol !== url.protocol) return undefined;
  next.username = "";
  next.password = "";
  return { url: next, credentials: next.hostname === url.hostname ? credentials : undefined };
}
