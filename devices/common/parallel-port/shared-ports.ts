import { isDeepStrictEqual } from "node:util";
import { type PortPlace, portOfStepper } from "#lib/contracts/config/motor-wiring";
import type { Gateway } from "#services/bus-gateway/gateway";
import { PortThread } from "./port-thread.ts";

export type SharedPort = { use: PortThread["use"]; release(): Promise<void> };

const inUse = new Map<string, { thread: PortThread; users: number }>();

/** A QuickCam and the stepper on its port get the same thread, which ends when the last of them lets go. */
export function sharePort({ config }: Gateway, place: PortPlace): SharedPort {
  const key = JSON.stringify([place.device, place.base]);
  const hasMotor = Object.values(config.cameras).some(
    (camera) => camera.pan?.driver === "stepper" && isDeepStrictEqual(portOfStepper(camera, camera.pan), place),
  );
  const shared = inUse.get(key) ?? { thread: new PortThread({ ...place, hasMotor }), users: 0 };
  inUse.set(key, shared);
  shared.users++;
  return {
    use: (work) => shared.thread.use(work),
    async release() {
      if (--shared.users > 0) return;
      inUse.delete(key);
      await shared.thread.close();
    },
  };
}
