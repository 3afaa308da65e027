import { panSchema } from "#devices/config";
import { pan } from "#lib/contracts/subjects/devices";
import { UserError } from "#lib/platform/errors";
import type { Start } from "#lib/platform/service/service";
import { forEachCamera } from "#lib/pool/for-each-camera";
import { steerCamera } from "./steer.ts";

export const start: Start = (service) =>
  forEachCamera(service, async (camera) => {
    // A thin site's outline is checked only for the keys that every motor has, so check the rest here.
    if (camera.pan) return steerCamera(camera.bus, camera, panSchema.parse(camera.pan));
    camera.onStop(
      camera.bus.serve(pan, camera.address, () => {
        throw new UserError(`Camera "${camera.id}" has no pan motor. Give it "pan" in the site's file.`, "conflict");
      }),
    );
  });
