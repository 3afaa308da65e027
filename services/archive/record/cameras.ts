import { unstoredConditions } from "#lib/contracts/subjects/site";
import type { Service } from "#lib/platform/service/service";
import { forEachCamera } from "#lib/pool/for-each-camera";
import { watchConditions } from "#lib/site/condition-stream";
import type { Condition } from "#proto/condition";
import { InputConditions } from "./input-conditions.ts";
import { Recorder } from "./recorder.ts";
import type { RecordingDeps } from "./recording-session.ts";

/** Gives each camera a recorder, and each recorder its camera's conditions. */
export async function recordCameras(service: Service, deps: Omit<RecordingDeps, "bus">): Promise<void> {
  const ownSite = service.config.site?.id;
  if (ownSite) void deps.archive.recover((marker) => marker.site === ownSite, service.signal);

  const inputs = new InputConditions();
  await forEachCamera(service, async (camera) => {
    const { id, bus, site, signal, onStop } = camera;
    if (site.id !== ownSite)
      void deps.archive.recover((marker) => marker.site === site.id && marker.camera === id, signal);
    const recorder = new Recorder({ ...deps, bus }, camera);
    const handleCondition = (condition: Condition): void =>
      void ((condition.camera === id || condition.input?.cameras.includes(id)) && recorder.handleCondition(condition));
    onStop(await watchConditions(bus, site.id, site.log, handleCondition, id));
    onStop(await inputs.watch(camera, handleCondition));
    onStop(
      bus.subscribe(unstoredConditions, { site: site.id }, ({ conditions }) => conditions.forEach(handleCondition)),
    );
  });
}
