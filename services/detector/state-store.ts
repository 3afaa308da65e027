import { bucketsOf } from "#lib/platform/bus/jetstream";
import { messageOf } from "#lib/platform/errors";
import type { CameraContext } from "#lib/site/camera";
import { DetectorMemory } from "#proto/detection";
import type { DetectorState } from "./detector.ts";

/** Goes up when the layout of the kernel's model changes. */
const FORMAT_VERSION = 1;

export type DetectorAlarm = "intrusion" | "tamper";

export type DetectorStateStore = {
  load(kind: DetectorAlarm): Promise<DetectorState | undefined>;
  save(kind: DetectorAlarm, state: DetectorState): Promise<void>;
};

/** Stores the detector's state in NATS KV when it raises a condition, for whichever process has to clear it. */
export function detectorStateStore({
  bus,
  id,
  site,
  log,
}: Pick<CameraContext, "bus" | "id" | "site" | "log">): DetectorStateStore {
  const bucket = () => bucketsOf(bus).create(`detector_${site.id}`);
  const warn = (error: unknown): undefined => {
    log.warn(`A restart during this alarm may end it early, as the room's picture is not kept: ${messageOf(error)}`);
  };
  return {
    load: (kind) =>
      bucket()
        .then((states) => states.get(`${id}.${kind}`))
        .then((entry) => DetectorMemory.decode(entry?.value ?? new Uint8Array()))
        .then((state) => (state.version === FORMAT_VERSION ? state : undefined))
        .catch(warn),
    async save(kind, state) {
      const bytes = DetectorMemory.encode({ version: FORMAT_VERSION, ...state }).finish();
      await bucket()
        .then((states) => states.put(`${id}.${kind}`, bytes))
        .catch(warn);
    },
  };
}
