import { unstoredConditions } from "#lib/contracts/subjects/site";
import type { Service } from "#lib/platform/service/service";
import { forEachCamera } from "#lib/pool/for-each-camera";
import { watchConditions } from "#lib/site/condition-stream";
import type { Condition } from "#proto/condition";
import { Recorder } from "./recorder.ts";
import type { Deps } from "./recording-session.ts";

/** Gives each camera a recorder, and each recorder its camera's conditions. */
export async function recordCameras(service: Service, studio: Omit<Deps, "bus">): Promise<void> {
  const ownSite = service.config.site?.id;
  if (ownSite) void studio.archive.recover((marker) => marker.site === ownSite, service.signal);

  await forEachCamera(service, async (camera) => {
    const { id, bus, site, signal, onStop } = camera;
    if (site.id !== ownSite)
      void studio.archive.recover((marker) => marker.site === site.id && marker.camera === id, signal);
    const recorder = new Recorder({ ...studio, bus }, camera);
    const hear = (condition: Condition): void => void (condition.camera === id && recorder.hear(condition));
    onStop(await watchConditions(bus, site.id, site.log, hear, id));
    onStop(bus.subscribe(unstoredConditions, { site: site.id }, ({ conditions }) => conditions.forEach(hear)));
  });
}
