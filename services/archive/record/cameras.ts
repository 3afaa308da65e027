import { unstoredConditions } from "#lib/bus/subjects/site";
import type { Service } from "#lib/service/service";
import { forEachCamera } from "#lib/site/camera";
import { watchConditions } from "#lib/site/condition-stream";
import { openSite } from "#lib/site/site";
import type { Condition } from "#proto/condition";
import { Recorder } from "./recorder.ts";
import type { Studio } from "./take.ts";

/** Gives each of the site's cameras a recorder, and each recorder its camera's conditions. */
export async function recordCameras(service: Service, studio: Omit<Studio, "bus">): Promise<void> {
  const { bus, signal, onStop } = service;
  const site = await openSite(service);
  const recorders = new Map<string, Recorder>();
  void studio.archive.recover((marker) => marker.site === site.id, signal);

  await forEachCamera(service, async (camera) => {
    recorders.set(camera.id, new Recorder({ ...studio, bus }, camera));
  });
  const hear = (condition: Condition): void => recorders.get(condition.camera)?.hear(condition);
  onStop(await watchConditions(bus, site.id, site.log, hear));
  onStop(bus.subscribe(unstoredConditions, { site: site.id }, ({ conditions }) => conditions.forEach(hear)));
}
