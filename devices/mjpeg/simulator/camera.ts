import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import { encodeJpeg } from "#lib/media/encode";
import { formatEndpoint, listen } from "#lib/platform/listen";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { tint } from "#simulator/tint";
import {
  createAuthenticator,
  type NetworkCamera,
  type NetworkCameraOptions,
} from "../../common/simulator/network-camera.ts";
import { applyJpegQuirks, BOUNDARY, partFor, type Quirk } from "./quirks.ts";

export type MjpegCameraOptions = NetworkCameraOptions & { quirks?: readonly Quirk[] };

/** `snapshotUrl` gives one JPEG per request. */
export type MjpegCamera = NetworkCamera & { snapshotUrl: string };

const SNAPSHOT_PATH = "/snapshot.jpg";

/** A network camera that sends MJPEG over HTTP. */
export async function startMjpegCamera(options: MjpegCameraOptions): Promise<MjpegCamera> {
  const { scene, fps = 5, isColour, login, quirks = [] } = options;
  const startedAtMs = monotonicMs();
  const challengeFor = login && createAuthenticator(login);
  const viewers = new Set<ServerResponse>();
  let isFrozen = false;

  function captureFrame(): Buffer {
    const picture = scene.render(monotonicMs() - startedAtMs);
    return applyJpegQuirks(encodeJpeg(isColour ? tint(picture) : picture), quirks);
  }

  const server = createServer((request, response) => {
    const challenge = challengeFor?.(request);
    if (challenge) response.writeHead(401, { "WWW-Authenticate": challenge }).end();
    else if (request.url?.startsWith(SNAPSHOT_PATH)) {
      if (!isFrozen) response.setHeader("Content-Type", "image/jpeg").end(captureFrame());
    } else {
      // As cameras do: the stream runs until the connection closes, and is not cut into HTTP chunks.
      response.removeHeader("Transfer-Encoding");
      response.writeHead(200, {
        "Content-Type": `multipart/x-mixed-replace; boundary=${BOUNDARY}`,
        Connection: "close",
      });
      response.flushHeaders();
      viewers.add(response);
      response.once("close", () => viewers.delete(response));
    }
  });
  const origin = `http://${formatEndpoint(await listen(server, options.listen ?? "127.0.0.1:0", "--listen"))}`;

  const stopCapturing = every(1000 / fps, () => {
    if (isFrozen || viewers.size === 0) return;
    const part = partFor(captureFrame(), quirks);
    for (const viewer of viewers) if (!viewer.writableNeedDrain) viewer.write(part);
  });

  return {
    url: `${origin}/`,
    snapshotUrl: origin + SNAPSHOT_PATH,
    setFrozen(value) {
      isFrozen = value;
    },
    async stop() {
      await stopCapturing();
      if (!server.listening) return;
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}
