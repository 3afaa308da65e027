import { randomUUID } from "node:crypto";
import { createServer, type Socket } from "node:net";
import { formatEndpoint, listen } from "#lib/platform/listen";
import { interleave, MessageReader, type RtspMessage } from "./client/messages.ts";

/** Past this, ffmpeg has fallen behind, and more would only make its pictures older. */
const MAX_QUEUED_BYTES = 2 * 2 ** 20;

/**
 * Serves one track to ffmpeg, as an RTSP server on loopback. So only this driver's client ever speaks to the camera,
 * whatever the codec, and ffmpeg never sees the password.
 */
export class RtspRelay {
  /** Resolves when ffmpeg first asks for the video. */
  readonly watched: Promise<void>;
  readonly #sdp: string;
  /** It keeps the machine's other users out. */
  readonly #path = `/${randomUUID()}`;
  readonly #server = createServer({ noDelay: true }, (socket) => this.#serve(socket));
  readonly #sockets = new Set<Socket>();
  #viewer: Socket | undefined;
  #onWatched = (): void => undefined;

  constructor(sdp: string) {
    this.#sdp = sdp;
    this.watched = new Promise((resolve) => {
      this.#onWatched = resolve;
    });
  }

  /** Returns the URL to play. */
  async listen(): Promise<string> {
    return `rtsp://${formatEndpoint(await listen(this.#server, "127.0.0.1:0", "the loopback interface"))}${this.#path}`;
  }

  /** Returns false if the packet was dropped because ffmpeg is behind. */
  send(packet: Buffer): boolean {
    if (!this.#viewer?.writable) return true;
    if (this.#viewer.writableLength > MAX_QUEUED_BYTES) return false;
    this.#viewer.write(interleave(0, packet));
    return true;
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #serve(socket: Socket): void {
    const reader = new MessageReader({
      onMessage: (request) => this.#answer(socket, request),
      onPacket: () => undefined,
    });
    this.#sockets.add(socket);
    socket.on("error", () => undefined).on("close", () => this.#sockets.delete(socket));
    socket.on("data", (chunk: Buffer) => {
      try {
        reader.push(chunk);
      } catch {
        socket.destroy();
      }
    });
  }

  #answer(socket: Socket, { firstLine, headers }: RtspMessage): void {
    if (!firstLine.includes(this.#path)) return void socket.destroy();
    const body = firstLine.startsWith("DESCRIBE") ? this.#sdp : "";
    const fields = [`CSeq: ${headers.get("cseq")}`, "Session: 1", `Content-Length: ${body.length}`];
    if (firstLine.startsWith("SETUP")) fields.push("Transport: RTP/AVP/TCP;unicast;interleaved=0-1");
    socket.write(["RTSP/1.0 200 OK", ...fields, "", body].join("\r\n"), "latin1");
    if (!firstLine.startsWith("PLAY")) return;
    this.#viewer = socket;
    this.#onWatched();
  }
}
