import { bucketsOf } from "#lib/platform/bus/jetstream";
import { messageOf } from "#lib/platform/errors";
import type { CameraContext } from "#lib/site/camera";
import { PanCalibration } from "#proto/pan";
import type { Calibration } from "./policy/pan-calibrator.ts";

const FORMAT_VERSION = 1;

export type CalibrationStore = {
  load(): Promise<Calibration | undefined>;
  save(calibration: Calibration): Promise<void>;
};

/** Keeps the calibration in NATS KV, for whichever tracker has the camera next. Losing it costs one small turn. */
export function calibrationStore({
  bus,
  id,
  site,
  log,
}: Pick<CameraContext, "bus" | "id" | "site" | "log">): CalibrationStore {
  const bucket = () => bucketsOf(bus).create(`pan_${site.id}`);
  return {
    async load() {
      try {
        const entry = await (await bucket()).get(id);
        const { version, widthsPerDegree, delayMs } = PanCalibration.decode(entry?.value ?? new Uint8Array());
        const isUsable = version === FORMAT_VERSION && Number.isFinite(delayMs + widthsPerDegree + 1 / widthsPerDegree);
        return isUsable ? { widthsPerDegree, delayMs } : undefined;
      } catch (error) {
        log.warn(`Could not read what was learned of the motor, and will learn it again: ${messageOf(error)}`);
        return undefined;
      }
    },
    async save(calibration) {
      try {
        await (await bucket()).put(id, PanCalibration.encode({ version: FORMAT_VERSION, ...calibration }).finish());
      } catch (error) {
        log.warn(`Could not store what was learned of the motor: ${messageOf(error)}`);
      }
    },
  };
}
