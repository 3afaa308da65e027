import { describeDevice, frames, picture } from "#lib/contracts/subjects/devices";
import { isStanding, watchConditions } from "#lib/site/condition-stream";
import { SettingsStore } from "#lib/site/settings-store";
import { PictureFormat, PictureRequest } from "#proto/capture";
import type { Condition } from "#proto/condition";
import type { Frame } from "#proto/frame";
import { start as startGateway } from "#services/bus-gateway/main";
import { start as startCapture } from "#services/capture/main";
import { silentLog, startRig } from "./rig.ts";
import { cleanUpLater } from "./scratch.ts";

const SITE = "s1";

/** The gateway and capture on a real bus, reading these cameras, and what a test may want to know of each. */
export async function startCameraSite(cameras: Record<string, object>) {
  const rig = await startRig({ site: { id: SITE, cameras } });
  const { bus } = rig;
  const published = new Map(Object.keys(cameras).map((id): [string, Frame[]] => [id, []]));
  bus.subscribe(frames, { site: SITE }, (frame, { key = "" }) => published.get(key)?.push(frame));
  const conditions: Condition[] = [];
  cleanUpLater(await watchConditions(bus, SITE, silentLog, (condition) => conditions.push(condition)));
  await rig.run("capture", startCapture);
  const gateway = await rig.run("bus-gateway", startGateway);

  const cameraNamed = (key: string) => {
    const address = { site: SITE, key };
    return {
      frames: published.get(key) ?? [],
      /** Why no frames come, by the gateway. */
      fault: async () => (await bus.request(describeDevice, address, {})).fault,
      /** Such as "raised", then "cleared". */
      videoLoss: () =>
        conditions
          .filter(({ kind, camera }) => kind === "video-loss" && camera === key)
          .map((condition) => (isStanding(condition) ? "raised" : "cleared")),
      /** As capture decodes the newest frame. */
      greys: async () => {
        const request = PictureRequest.create({ format: PictureFormat.PGM });
        const { width, height, data } = await bus.request(picture, address, request);
        return data.subarray(-width * height);
      },
      dropped: async (reason: string) => {
        const counts = await gateway.metrics.getSingleMetric("vigia_frames_dropped_total")?.get();
        return counts?.values.find(({ labels }) => labels.camera === key && labels.reason === reason)?.value ?? 0;
      },
      change: async (patch: Record<string, unknown>) => {
        const settings = new SettingsStore({ site: {}, cameras: { [key]: {} } }, silentLog);
        const stop = await settings.follow(bus, SITE);
        await settings.patchCamera(key, patch).finally(stop);
      },
    };
  };
  return { ...rig, conditions, cameras: Object.fromEntries(Object.keys(cameras).map((id) => [id, cameraNamed(id)])) };
}
