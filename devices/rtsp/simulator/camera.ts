import { createServer, type Socket } from "node:net";
import { formatEndpoint, listen } from "#lib/platform/listen";
import {
  createAuthenticator,
  type NetworkCamera,
  type NetworkCameraOptions,
} from "../../common/simulator/network-camera.ts";
import { encodeScene } from "./encoder.ts";
import { answerTo, interleave, STREAM_PATH, takeRequests } from "./session.ts";

const MAX_QUEUED_BYTES = 4 * 2 ** 20;

/** A network camera that sends H.264 over TCP. Resolves once it is filming. */
export async function startRtspCamera({ login, fps = 5, ...options }: NetworkCameraOptions): Promise<NetworkCamera> {
  const challengeFor = login && createAuthenticator(login);
  const connections = new Map<Socket, { isPlaying: boolean }>();
  let isFrozen = false;

  const server = createServer({ noDelay: true }, (socket) => {
    const state = { isPlaying: false };
    let unread: Buffer = Buffer.alloc(0);
    connections.set(socket, state);
    socket.on("close", () => connections.delete(socket)).on("error", () => undefined);
    socket.on("data", (chunk) => {
      const { requests, rest } = takeRequests(Buffer.concat([unread, chunk]));
      unread = rest;
      for (const request of requests) {
        const challenge = challengeFor?.(request);
        socket.write(answerTo(request, challenge));
        if (!challenge && request.method !== "OPTIONS") state.isPlaying = request.method === "PLAY";
      }
      if (unread.length > MAX_QUEUED_BYTES) socket.destroy();
    });
  });
  const endpoint = await listen(server, options.listen ?? "127.0.0.1:0", "--listen");

  const stopping = new AbortController();
  let encoding = Promise.resolve();
  async function stop(): Promise<void> {
    stopping.abort();
    server.close();
    for (const socket of connections.keys()) socket.destroy();
    await encoding;
  }
  await new Promise<void>((onFirstPacket, reject) => {
    const send = (packet: Buffer): void => {
      onFirstPacket();
      for (const [socket, { isPlaying }] of connections) {
        if (isPlaying && !isFrozen && socket.writableLength < MAX_QUEUED_BYTES) socket.write(interleave(packet));
      }
    };
    encoding = encodeScene({ ...options, fps }, send, stopping.signal).catch((error: unknown) => {
      void stop();
      reject(error);
    });
  });

  return {
    url: `rtsp://${formatEndpoint(endpoint)}${STREAM_PATH}`,
    setFrozen(value) {
      isFrozen = value;
    },
    stop,
  };
}
