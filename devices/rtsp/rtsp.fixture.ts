import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { isSlice, splitLengthPrefixed } from "#lib/media/h26x";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { cleanUpLater } from "#testing/scratch";
import { driver } from "./driver.ts";

export const credentials = { username: "admin", password: "hunter2 '@:/?#%+" };

/** Returns its origin. `clips` are MP4 files by the name of their path. */
export async function startGStreamer(clips: Record<string, string> = {}) {
  const script = join(import.meta.dirname, "gstreamer-server.fixture.py");
  const args = [script, ...Object.values(credentials), ...Object.entries(clips).map((pair) => pair.join("="))];
  const server = spawn(...withParentDeathSignal("/usr/bin/python3", args));
  cleanUpLater(() => server.kill("SIGKILL"));
  const failed = once(server, "close").then(() => [undefined]);
  const [port] = await Promise.race([once(server.stdout, "data"), failed]);
  if (!port) throw new Error("GStreamer's RTSP server did not start. Run: npm run setup -- --tests");
  return `rtsp://127.0.0.1:${Number(port)}`;
}

/** One attempt of the driver, with no gateway. `fault` is set when it has ended. */
export function play(config: object) {
  const ending = new AbortController();
  const played = { frames: [], drops: [], streamFaults: [], fault: undefined as string | undefined };
  const feed = {
    signal: ending.signal,
    emit: (frame) => played.frames.push(frame),
    drop: (reason) => played.drops.push(reason),
    reportFault: () => undefined,
    reportStreamFault: (stream, cause) => played.streamFaults.push(`${stream}: ${cause}`),
    controls: () => ({}),
    onChange: () => undefined,
  };
  const running = driver.run({ transport: "tcp", ...config }, feed).catch((error) => (played.fault = error.message));
  cleanUpLater(() => {
    ending.abort();
    return running;
  });
  return played;
}

/** A frame's picture data, without what a server may add or leave out. */
export const slicesOf = ({ codec, data }) =>
  Buffer.concat(splitLengthPrefixed(data).filter((nal) => isSlice(codec, nal))).toString("base64");

/** A TCP server on loopback until the test ends. Returns its host and port. */
export async function serve(onConnection: (socket: Socket) => void, create = createServer) {
  const sockets = new Set<Socket>();
  const server = create((socket) => {
    sockets.add(socket.on("error", () => undefined));
    onConnection(socket);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  cleanUpLater(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `127.0.0.1:${server.address().port}`;
}

export type Quirk = {
  /** Answers a request in the camera's place, if it returns text. */
  intercept?(request: string): string | undefined;
  /** Rewrites an answer. Its Content-Length is then corrected. */
  answer?(text: string): string;
  /** Rewrites whatever is about to be sent. */
  bytes?(chunk: Buffer): Buffer;
};

/** The same camera behind a proxy that bends the protocol. Returns its URL there. */
export async function bent(url: string, quirk: Quirk, create = createServer) {
  const { host, port } = new URL(url);
  const proxy = await serve((viewer) => {
    const camera = connect(Number(port), "127.0.0.1").on("error", () => undefined);
    viewer.setNoDelay().on("close", () => camera.destroy());
    viewer.on("data", (chunk) => {
      const answer = chunk[0] === 0x24 ? undefined : quirk.intercept?.(chunk.toString("latin1"));
      if (answer === undefined) camera.write(chunk);
      else viewer.write(answer);
    });
    camera.on("data", (chunk: Buffer) => {
      let bytes = chunk;
      if (quirk.answer && chunk.toString("latin1", 0, 5) === "RTSP/") {
        const packetsAt = chunk.includes("$") ? chunk.indexOf("$") : chunk.length;
        const text = quirk.answer(chunk.toString("latin1", 0, packetsAt));
        const bodyLength = text.length - text.search(/(?<=\n\r?\n)/);
        const corrected = text.replace(/(?<=Content-Length: )\d+/, String(bodyLength));
        bytes = Buffer.concat([Buffer.from(corrected, "latin1"), chunk.subarray(packetsAt)]);
      }
      viewer.write(quirk.bytes?.(bytes) ?? bytes);
    });
  }, create);
  return url.replace(host, proxy);
}
