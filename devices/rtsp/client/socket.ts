import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";

const DEFAULT_PORTS: Record<string, number> = { "rtsp:": 554, "rtsps:": 322 };
const BATCH_MS = 100;

/** Every plain socket reads into it, so a reader must copy what it keeps. */
const readBuffer = Buffer.allocUnsafe(64 * 1024);
const paused = new Set<Socket>();

/** One timer resumes all sockets, so that all cameras share one wake-up, and their frames one write to the bus. */
function resumeLater(socket: Socket): void {
  if (paused.size === 0) {
    setTimeout(() => {
      for (const each of paused) each.resume();
      paused.clear();
    }, BATCH_MS);
  }
  paused.add(socket);
}

/**
 * Opens the connection to a camera. While `isBatching`, a plain one is read only ten times a second, like interrupt
 * coalescing: waking for each packet would cost more than all the work on it.
 */
export function openSocket(url: URL, onData: (chunk: Buffer) => void, isBatching: () => boolean): Socket {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || DEFAULT_PORTS[url.protocol]);
  if (url.protocol === "rtsps:") {
    // Cameras sign their own certificates, and old ones have only old versions of TLS.
    const lenient = { rejectUnauthorized: false, minVersion: "TLSv1", ciphers: "DEFAULT:@SECLEVEL=0" } as const;
    return connectTls({ host, port, servername: isIP(host) ? undefined : host, ...lenient }).on("data", onData);
  }
  let wasFull = false;
  const callback = (length: number): boolean => {
    onData(readBuffer.subarray(0, length));
    // After a full read the camera may have been waiting for room, so more is about to come.
    const isBusy = wasFull || length === readBuffer.length;
    wasFull = length === readBuffer.length;
    if (isBusy || !isBatching()) return true;
    resumeLater(socket);
    return false;
  };
  const socket = connect({ host, port, onread: { buffer: readBuffer, callback } });
  return socket;
}
