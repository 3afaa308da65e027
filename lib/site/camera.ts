import type { Logger } from "pino";
import type { CameraReport } from "#proto/report";
import type { ConditionKind } from "../contracts/alarm-kinds.ts";
import type { CameraConfig } from "../contracts/config/devices.ts";
import type { Arming } from "../contracts/settings/arming.ts";
import type { CameraSettings } from "../contracts/settings/camera.ts";
import type { Bus } from "../platform/bus/bus.ts";
import type { Address } from "../platform/bus/subject.ts";
import type { Service } from "../platform/service/service.ts";
import type { Stop } from "../platform/stop.ts";
import { ConditionReporter } from "./condition-reporter.ts";
import type { SiteContext } from "./site.ts";

/** What a service knows of one camera, for as long as this process handles it. */
export type CameraContext = {
  id: string;
  site: SiteContext;
  /** Its site's bus, which is not the service's own when the site is thin. */
  bus: Bus;
  /** The site and key of its subjects on the bus. */
  address: Required<Address>;
  pan: CameraConfig["pan"];
  log: Logger;
  /** Aborts when this process stops handling the camera: at shutdown, or when a pooled service loses its lease. */
  signal: AbortSignal;
  onStop: (stop: Stop) => void;
  settings: () => CameraSettings;
  arming: () => Arming;
  /** Increment its counters directly. */
  stats: CameraReport;
  countDrop: (reason: string, frames?: number) => void;
  reporter: (kind: ConditionKind) => Promise<ConditionReporter>;
};

export function openCamera(
  { bus, signal, onStop }: Service,
  site: SiteContext,
  id: string,
  pan: CameraContext["pan"],
): CameraContext {
  const log = site.log.child({ camera: id });
  return {
    id,
    site,
    bus,
    address: { site: site.id, key: id },
    pan,
    log,
    signal,
    onStop,
    settings: () => site.settings.camera(id),
    arming: () => (site.settings.camera(id).armed ? site.arming() : "disarmed"),
    stats: site.stats.of(id),
    countDrop: (reason, frames) => site.stats.countDrop(id, reason, frames),
    reporter: (kind) => ConditionReporter.open({ site: site.id, kind, source: id, camera: id }, { bus, log, signal }),
  };
}

export type StartCamera = (camera: CameraContext) => Promise<void>;
