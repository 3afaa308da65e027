import type { Socket } from "node:net";
import { messageOf, type UserError } from "#lib/platform/errors";
import { describeChallenges, parseChallenges, type RequestSigner, signersFor } from "../../common/authentication.ts";
import type { Credentials } from "../../common/credentials.ts";
import { CHECK_STREAM, cameraError, explainSocketError, explainStatus } from "./faults.ts";
import { interleave, MessageReader, type RtspMessage } from "./messages.ts";
import { openSocket } from "./socket.ts";

export type Address = { url: URL; credentials?: Credentials };

export type RtspResponse = RtspMessage & { status: number };

/** It ends before capture reports the video loss, so that the alarm has this cause. */
const ANSWER_TIMEOUT_MS = 8000;
const CLOSE_TIMEOUT_MS = 500;
const MAX_UNSENT_BYTES = 64 * 1024;
const MAX_SIGN_IN_ATTEMPTS = 4;

/** One RTSP connection: sends requests one at a time, signs in when challenged, and passes on interleaved packets. */
export class RtspConnection {
  /** Rejects when the connection fails or is closed. It never resolves. */
  readonly failed: Promise<never>;
  onPacket: (packet: Buffer) => void = () => undefined;
  /** Sent with every request, once the camera has given it. */
  session: string | undefined;
  /** Saves CPU, and delays what comes by up to 100 ms. */
  isBatching = false;
  readonly #address: Address;
  readonly #socket: Socket;
  readonly #reader = new MessageReader({
    onMessage: (message) => this.#onMessage(message),
    onPacket: (packet) => this.onPacket(packet),
  });
  #reject: (error: unknown) => void = () => undefined;
  #failure: unknown;
  #waiting: { resolve(response: RtspResponse): void; reject(error: unknown): void } | undefined;
  #sequence = 0;
  #hasAnswered = false;
  #sign: RequestSigner | undefined;
  #signerIndex = 0;

  constructor(address: Address) {
    this.#address = address;
    this.failed = new Promise((_, reject) => {
      this.#reject = reject;
    });
    this.failed.catch(() => undefined);
    const onData = (chunk: Buffer): void => {
      try {
        if (!this.#failure) this.#reader.push(chunk);
      } catch (error) {
        this.fail(this.error(`${messageOf(error)}. ${CHECK_STREAM}`));
      }
    };
    this.#socket = openSocket(address.url, onData, () => this.isBatching)
      .setNoDelay(true)
      .on("error", (error) => this.fail(this.error(explainSocketError(error))))
      .on("close", () => this.fail(this.error(this.#explainClose())));
  }

  get remoteAddress(): string {
    return this.#socket.remoteAddress ?? "";
  }

  /** All that has come, whether or not it made sense. */
  get bytesRead(): number {
    return this.#socket.bytesRead;
  }

  error(what: string): UserError {
    return cameraError(this.#address.url.host, what);
  }

  /** Returns the answer if it is a success, and else throws its meaning. */
  expectSuccess(method: string, response: RtspResponse): RtspResponse {
    if (response.status < 300) return response;
    throw this.error(explainStatus(method, response.status, Boolean(this.#address.credentials)));
  }

  /** A camera that does not answer in time fails the connection. */
  async request(method: string, url: string, headers: string[] = []): Promise<RtspResponse> {
    // Timers run before input is read, so a stalled process looks once more.
    let check: NodeJS.Immediate | undefined;
    const timer = setTimeout(() => {
      check = setImmediate(() => this.fail(this.error(this.#explainSilence(method))));
    }, ANSWER_TIMEOUT_MS);
    try {
      return await this.requestPatiently(method, url, headers);
    } finally {
      clearTimeout(timer);
      clearImmediate(check);
    }
  }

  /** Waits without a limit. A later request takes its place, and it then rejects. */
  async requestPatiently(method: string, url: string, headers: string[] = []): Promise<RtspResponse> {
    const { credentials } = this.#address;
    // A nonce may have expired, so the Digest that has worked is tried once more before the others.
    let index = this.#signerIndex;
    for (let attempts = 0; ; attempts++) {
      const response = await this.#exchange(method, url, headers);
      if (response.status !== 401 || !credentials) return response;
      const challenges = parseChallenges(response.headers.get("www-authenticate") ?? "");
      const signers = signersFor(challenges, credentials);
      if (signers.length === 0) {
        throw this.error(`wants a sign-in that Vigia lacks (${describeChallenges(challenges)}). Turn on Digest in it.`);
      }
      const isStale = challenges.some(({ parameters }) => parameters.get("stale")?.toLowerCase() === "true");
      if (attempts > 0 && !isStale) index++;
      if (index >= signers.length || attempts >= MAX_SIGN_IN_ATTEMPTS) return response;
      [this.#sign, this.#signerIndex] = [signers[index], index];
    }
  }

  sendPacket(channel: number, packet: Buffer): void {
    this.#write(interleave(channel, packet));
  }

  /** Stops reading. The socket stays open for `close`. */
  fail(error: unknown): void {
    this.#failure ??= error;
    this.#reject(error);
    this.#waiting?.reject(error);
  }

  /** Without a TEARDOWN, a camera keeps one of its few sessions, and may go on sending, for a minute. */
  close(url: string): void {
    this.fail(this.error("was disconnected."));
    if (!this.session || !this.#socket.writable) return void this.#socket.destroy();
    this.#write(this.#format("TEARDOWN", url, []));
    this.#socket.end();
    setTimeout(() => this.#socket.destroy(), CLOSE_TIMEOUT_MS).unref();
  }

  #exchange(method: string, url: string, headers: string[]): Promise<RtspResponse> {
    if (this.#failure) return Promise.reject(this.#failure);
    this.#waiting?.reject(this.error(`does not answer ${method}.`));
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      this.#write(this.#format(method, url, headers));
    });
  }

  #format(method: string, rawUrl: string, headers: string[]): Buffer {
    const url = rawUrl.replace(/[^!-~]/g, (character) => `%${Buffer.from(character, "latin1").toString("hex")}`);
    const lines = [
      `${method} ${url} RTSP/1.0`,
      `CSeq: ${++this.#sequence}`,
      "User-Agent: Vigia",
      ...(this.#sign ? [`Authorization: ${this.#sign(url, method)}`] : []),
      ...(this.session ? [`Session: ${this.session}`] : []),
      ...headers,
    ];
    return Buffer.from(`${lines.join("\r\n")}\r\n\r\n`, "latin1");
  }

  #write(bytes: Buffer): void {
    if (this.#socket.writable && this.#socket.writableLength < MAX_UNSENT_BYTES) this.#socket.write(bytes);
  }

  #onMessage(message: RtspMessage): void {
    const [, protocol, status] = /^(RTSP|HTTP)\/\S+ +(\d{3})/.exec(message.firstLine) ?? [];
    const sequence = Number.parseInt(message.headers.get("cseq") ?? "", 10);
    if (!protocol) {
      // The camera's own keep-alive, or an announcement.
      const answer = /^(OPTIONS|[GS]ET_PARAMETER) /.test(message.firstLine) ? "200 OK" : "501 Not Implemented";
      this.#write(Buffer.from(`RTSP/1.0 ${answer}\r\nCSeq: ${sequence || 0}\r\n\r\n`));
    } else if (protocol === "HTTP" && Number.isNaN(sequence)) {
      this.fail(this.error("speaks HTTP on that port, not RTSP. Check the port, or use the mjpeg driver."));
    } else if (Number(status) >= 200) {
      // CSeq is not compared: some cameras leave it out or repeat it, and only one request waits.
      this.#hasAnswered = true;
      this.#waiting?.resolve({ ...message, status: Number(status) });
      this.#waiting = undefined;
    }
  }

  #explainSilence(method: string): string {
    if (this.#socket.connecting) return "does not answer. Check its power and network.";
    if (this.#reader.skippedBytes > 2 || (!this.#hasAnswered && this.bytesRead > 0)) return NOT_RTSP;
    return `takes the connection, but does not answer ${method}. Check the port and who else watches it, or restart it.`;
  }

  #explainClose(): string {
    if (this.#hasAnswered) return "closed the connection. Check its power and network, and who else watches it.";
    if (this.bytesRead > 0) return NOT_RTSP;
    return "closed the connection without answering. Check who else watches it, and whether it wants rtsps://.";
  }
}

const NOT_RTSP = "sends data that is not RTSP. Check the port, and whether it wants rtsps://.";
