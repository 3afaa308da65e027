import { createServer } from "node:net";
import { listen } from "#lib/platform/listen";
import { cleanUpLater } from "#testing/scratch";
import { OnvifClient } from "./client.ts";
import { startOnvifServices } from "./simulator/services.ts";

export const PASSWORD = 'sênha <&"> 1';

export const PROFILES = [
  { token: "main", name: "Main", encoding: "H264", width: 1920, height: 1080, url: "rtsp://127.0.0.1:1/a?x=1&y=2" },
  { token: "sub", name: "Sub", encoding: "H264", width: 640, height: 360, url: "rtsp://127.0.0.1:1/b" },
];

export const loginBy = (scheme, password = PASSWORD) => ({ username: "admin", password, scheme });

/** A camera's ONVIF services with no video behind them, until the test ends. */
export async function simulateServices(options = {}) {
  const camera = await startOnvifServices({ profiles: PROFILES, login: loginBy("ws-security"), ...options });
  cleanUpLater(camera.stop);
  return { ...camera, config: { driver: "onvif", url: camera.url, password: PASSWORD } };
}

export function clientFor(access) {
  const ending = new AbortController();
  cleanUpLater(() => ending.abort());
  return new OnvifClient({ verifyCertificate: true, ...access }, ending.signal);
}

/** A server that does this with each connection, once it has been sent something. Resolves to its URL. */
export async function rawServer(onRequest) {
  const server = createServer((socket) => socket.on("error", () => {}).once("data", () => onRequest(socket)));
  const { port } = await listen(server, "127.0.0.1:0", "test");
  cleanUpLater(() => void server.close());
  return `http://127.0.0.1:${port}`;
}
