import { loadConfig } from "#devices/load-config";
import { UserError } from "#lib/platform/errors";
import type { DetectorSettings } from "#services/detector/detector";

type Options = { sensitivity?: number; config?: string; camera?: string };

/** The defaults, or a configured camera's settings; `sensitivity` wins over either. */
export function settingsFor({ sensitivity, config, camera }: Options): DetectorSettings {
  if (!config) {
    if (camera) throw new UserError("--camera names a camera in a file. Add --config FILE.");
    return { sensitivity: sensitivity ?? 3, zones: [] };
  }
  const cameras = Object.entries(loadConfig(config).site?.cameras ?? {});
  if (cameras.length === 0) throw new UserError(`${config} has no cameras. Give a site's file.`);
  const [, chosen] = cameras.find(([id]) => (camera ? id === camera : cameras.length === 1)) ?? [];
  if (!chosen) {
    const fault = camera ? `has no camera "${camera}"` : "has several cameras";
    throw new UserError(`${config} ${fault}. Give --camera one of: ${cameras.map(([id]) => id).join(", ")}.`);
  }
  return { sensitivity: sensitivity ?? chosen.sensitivity, zones: chosen.zones };
}
