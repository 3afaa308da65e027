import { once } from "node:events";
import { createServer } from "node:http";
import { expect, vi } from "vitest";
import { startPanningCamera } from "#devices/pelco-d/simulator/panning-camera";
import { startProjector } from "#devices/udp-lines/simulator/projector";
import { formatEndpoint, listen } from "#lib/platform/listen";
import { startBrowser } from "#testing/browser";
import { startIntruderCamera } from "#testing/intruder";
import { cleanUpLater } from "#testing/scratch";
import { startSystem } from "#testing/system";

export const SITE_NAME = "<img src=x onerror=alert(1)>";

/** The NOC's end of a webhook. */
async function startHook() {
  const bodies: string[] = [];
  const server = createServer(async (request, response) => {
    bodies.push(Buffer.concat(await request.toArray()).toString());
    response.end();
  });
  const url = `http://${formatEndpoint(await listen(server, "127.0.0.1:0", "the hook"))}/`;
  cleanUpLater(() => {
    server.close().closeAllConnections();
    return once(server, "close");
  });
  return { url, bodies };
}

/** A whole running system with one site, and a browser for it. */
export async function startExchange() {
  const [door, hall, projector, hook] = await Promise.all([
    startIntruderCamera(),
    startPanningCamera({ room: { seed: 2, visits: [] } }),
    startProjector(),
    startHook(),
  ]);
  cleanUpLater(hall.stop);
  cleanUpLater(projector.stop);
  // The simulated PTZ head shares this busy process, so its timing is too loose to come home by dead reckoning.
  const panning = { ...hall.camera, pan: { ...hall.camera.pan, homePreset: 1 } };
  const { api } = await startSystem({
    centre: { webhooks: [{ url: hook.url, secret: "a-secret-for-tests-only" }] },
    site: {
      id: "s1",
      name: SITE_NAME,
      timezone: "America/Sao_Paulo",
      cameras: { door: { ...door.config, name: "Front door", postRollSeconds: 1 }, hall: panning },
      displays: { wall: projector.display },
    },
  });
  const browser = await startBrowser(api.url);
  const camerasOnline = async () => (await api.get("/api/v1/sites")).items[0]?.cameras.map(({ online }) => online);
  await vi.waitFor(async () => expect(await camerasOnline()).toEqual([true, true]), { timeout: 90_000, interval: 200 });
  return { api, door, head: hall.head, projector, hook, ...browser };
}

export type Exchange = Awaited<ReturnType<typeof startExchange>>;
