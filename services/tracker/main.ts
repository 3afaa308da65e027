import { pan } from "#lib/contracts/subjects/devices";
import { UserError } from "#lib/platform/errors";
import type { Start } from "#lib/platform/service/service";
import { forEachCamera } from "#lib/site/camera";
import { steerCamera } from "./steer.ts";

export const start: Start = (service) =>
  forEachCamera(service, async (camera) => {
    if (camera.pan) return steerCamera(camera.bus, camera, camera.pan);
    camera.onStop(
      camera.bus.serve(pan, camera.address, () => {
        throw new UserError(`Camera "${camera.id}" has no pan motor. Give it "pan" in the site's file.`, "conflict");
      }),
    );
  });
