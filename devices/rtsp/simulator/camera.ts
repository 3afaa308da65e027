import { createSocket, type Socket as UdpSocket } from "node:dgram";
import { once } from "node:events";
import { createServer, isIPv6, type Socket } from "node:net";
import { isKeyFrame, isParameterSet } from "#lib/media/h26x";
import type { Size } from "#lib/media/picture";
import { UserError } from "#lib/platform/errors";
import { formatEndpoint, listen } from "#lib/platform/listen";
import { type AccessUnit, type EncodedClip, type Encoding, readEncodedClip } from "#simulator/encoded-video";
import type { Scene } from "#simulator/scene";
import { createAuthenticator, type NetworkCameraOptions } from "../../common/simulator/network-camera.ts";
import type { StreamName } from "../../driver.ts";
import { interleave } from "../client/messages.ts";
import { filmScene, loopClip, type VideoSource } from "./encoder.ts";
import { Packetizer } from "./packetizer.ts";
import { describeStream, formatAnswer, type RtspRequest, takeRequests } from "./session.ts";

export type RtspCameraOptions = Omit<NetworkCameraOptions, "scene"> &
  Encoding & {
    scene?: Scene;
    /** Video to send as it is, in a loop, in place of a scene: a file's path, or its contents. */
    clip?: string | EncodedClip;
    /** The scene again at another size, or a clip. */
    substream?: { size?: Size; clip?: string | EncodedClip };
    /** Where the parameter sets are sent. In both places unless given. */
    parameterSets?: "sdp" | "stream" | "both";
    /** For tests: changes, drops or reorders one frame's RTP packets on their way out. */
    alterPackets?: (packets: Buffer[], stream: StreamName) => Buffer[];
  };

export type RtspCamera = {
  url: string;
  /** The sub-stream's, if it has one. */
  detectUrl?: string;
  /** While frozen, it takes and keeps connections but sends no video. Both streams freeze unless one is named. */
  setFrozen(isFrozen: boolean, stream?: StreamName): void;
  stop(): Promise<void>;
};

type Stream = { name: StreamName; source: VideoSource; parameterSets: Buffer[]; isFrozen: boolean };

type Viewer = { stream: Stream; packetizer: Packetizer; isPlaying: boolean; send(packets: Buffer[]): void };

const PATHS = { main: "/stream", sub: "/substream" };
const MAX_QUEUED_BYTES = 4 * 2 ** 20;
const SESSION = "Session: 1;timeout=60";

async function sourcesFor(options: RtspCameraOptions): Promise<VideoSource[]> {
  const { scene, clip, substream, fps = 5 } = options;
  const wanted = [{ clip, size: undefined }, ...(substream ? [substream] : [])];
  const filmed = scene
    ? filmScene(
        { ...options, scene, fps },
        wanted.map(({ size }) => size),
      )
    : [];
  return Promise.all(
    wanted.map(async ({ clip }, index) => {
      const source = clip ? loopClip(typeof clip === "string" ? await readEncodedClip(clip) : clip) : filmed[index];
      if (!source)
        throw new UserError("A stream needs a scene or a clip. With --loop, give --sub-loop for the sub-stream.");
      return source;
    }),
  );
}

/** A network camera that sends H.264 or H.265, over TCP or UDP. Resolves once it is filming. */
export async function startRtspCamera(options: RtspCameraOptions): Promise<RtspCamera> {
  const streams = (await sourcesFor(options)).map(
    (source, index): Stream => ({
      name: index === 0 ? "main" : "sub",
      source,
      parameterSets: source.parameterSets,
      isFrozen: false,
    }),
  );
  const server = new CameraServer(streams, options);
  const endpoint = await server.listen(options.listen ?? "127.0.0.1:0");

  const stopping = new AbortController();
  const running: Promise<void>[] = [];
  async function stop(): Promise<void> {
    if (!stopping.signal.aborted) server.close();
    stopping.abort();
    await Promise.all(running);
  }
  const film = (stream: Stream): Promise<void> =>
    new Promise((onFirstFrame, reject) => {
      const onFrame = (frame: AccessUnit): void => {
        onFirstFrame();
        server.send(stream, frame);
      };
      const onError = (error: unknown): void => {
        void stop();
        reject(error);
      };
      running.push(stream.source.run(onFrame, stopping.signal).catch(onError));
    });
  await Promise.all(streams.map(film));

  const [url = "", detectUrl] = streams.map(({ name }) => `rtsp://${endpoint}${PATHS[name]}`);
  return {
    url,
    detectUrl,
    setFrozen(isFrozen, name) {
      for (const stream of streams) if (!name || stream.name === name) stream.isFrozen = isFrozen;
    },
    stop,
  };
}

class CameraServer {
  readonly #streams: Stream[];
  readonly #options: RtspCameraOptions;
  readonly #challengeFor: ReturnType<typeof createAuthenticator> | undefined;
  readonly #viewers = new Map<Socket, Viewer | undefined>();
  readonly #server = createServer({ noDelay: true }, (socket) => this.#serve(socket));
  #udp: UdpSocket | undefined;

  constructor(streams: Stream[], options: RtspCameraOptions) {
    this.#streams = streams;
    this.#options = options;
    this.#challengeFor = options.login && createAuthenticator(options.login);
  }

  async listen(address: string): Promise<string> {
    const endpoint = await listen(this.#server, address, "--listen");
    this.#udp = createSocket(isIPv6(endpoint.host) ? "udp6" : "udp4").on("error", () => undefined);
    await once(this.#udp.bind(0, endpoint.host), "listening");
    return formatEndpoint(endpoint);
  }

  close(): void {
    this.#server.close();
    this.#udp?.close();
    for (const socket of this.#viewers.keys()) socket.destroy();
    this.#viewers.clear();
  }

  send(stream: Stream, { nals, ptsMs }: AccessUnit): void {
    const { codec } = stream.source;
    const { parameterSets: where, alterPackets = (packets) => packets } = this.#options;
    const ownSets = nals.filter((nal) => isParameterSet(codec, nal));
    if (ownSets.length > 0) stream.parameterSets = ownSets;
    const sets = where !== "sdp" && isKeyFrame(codec, nals) ? stream.parameterSets : [];
    const frame = { nals: [...sets, ...nals.filter((nal) => !ownSets.includes(nal))], ptsMs };
    for (const viewer of this.#viewers.values()) {
      if (viewer?.stream !== stream || !viewer.isPlaying) continue;
      const packets = alterPackets(viewer.packetizer.packetize(frame), stream.name);
      if (!stream.isFrozen) viewer.send(packets);
    }
  }

  #serve(socket: Socket): void {
    let unread: Buffer = Buffer.alloc(0);
    this.#viewers.set(socket, undefined);
    socket.on("close", () => this.#viewers.delete(socket)).on("error", () => undefined);
    socket.on("data", (chunk) => {
      const { requests, rest } = takeRequests(Buffer.concat([unread, chunk]));
      unread = rest;
      for (const request of requests) socket.write(formatAnswer(request, ...this.#answer(request, socket)));
      if (unread.length > MAX_QUEUED_BYTES) socket.destroy();
    });
  }

  #answer(request: RtspRequest, socket: Socket): [status: string, fields?: string[], body?: string] {
    const { method, url, headers } = request;
    if (method === "OPTIONS") return ["200 OK", ["Public: OPTIONS, DESCRIBE, SETUP, PLAY, GET_PARAMETER, TEARDOWN"]];
    const challenges = this.#challengeFor?.(request)?.split(/, (?=Digest )/);
    if (challenges) return ["401 Unauthorized", challenges.map((challenge) => `WWW-Authenticate: ${challenge}`)];
    const stream = this.#streams.find(({ name }) => url.includes(PATHS[name]));
    if (!stream) return ["404 Not Found"];
    const viewer = this.#viewers.get(socket);
    switch (method) {
      case "DESCRIBE": {
        const sdp = describeStream(
          stream.source.codec,
          this.#options.parameterSets === "stream" ? [] : stream.parameterSets,
        );
        return ["200 OK", ["Content-Type: application/sdp", `Content-Base: ${url}/`], sdp];
      }
      case "SETUP": {
        const transport = this.#setUp(socket, stream, headers.transport ?? "");
        return transport ? ["200 OK", [`Transport: ${transport}`, SESSION]] : ["461 Unsupported Transport"];
      }
      case "PLAY":
      case "TEARDOWN":
      case "GET_PARAMETER":
        if (!viewer) return ["454 Session Not Found"];
        if (method !== "GET_PARAMETER") viewer.isPlaying = method === "PLAY";
        return ["200 OK", [SESSION]];
      default:
        return ["501 Not Implemented"];
    }
  }

  /** Returns the transport that it grants. */
  #setUp(socket: Socket, stream: Stream, offer: string): string | undefined {
    const viewer = { stream, packetizer: new Packetizer(stream.source.codec), isPlaying: false };
    if (offer.includes("/TCP")) {
      const send = (packets: Buffer[]): void => {
        if (socket.writableLength < MAX_QUEUED_BYTES)
          socket.write(Buffer.concat(packets.map((packet) => interleave(0, packet))));
      };
      this.#viewers.set(socket, { ...viewer, send });
      return "RTP/AVP/TCP;unicast;interleaved=0-1";
    }
    const port = Number(/client_port=(\d+)/.exec(offer)?.[1]);
    const [udp, { remoteAddress }] = [this.#udp, socket];
    if (!udp || !(port > 0 && port < 65_535)) return undefined;
    const send = (packets: Buffer[]): void => {
      for (const packet of packets) udp.send(packet, port, remoteAddress);
    };
    this.#viewers.set(socket, { ...viewer, send });
    // It sends no RTCP, and takes it on the same port.
    const ownPort = udp.address().port;
    return `RTP/AVP;unicast;client_port=${port}-${port + 1};server_port=${ownPort}-${ownPort}`;
  }
}
