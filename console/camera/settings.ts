import { api } from "../api/client.ts";
import type { Camera, CameraSettings, Patch, Site } from "../api/types.ts";
import { type Edit, isSame, type SettingsResource, saveSettings, useRemoteSettings } from "../site/remote-settings.ts";
import type { Loadable } from "../ui/states.tsx";

export const CAMERA = "/api/v1/sites/{site}/cameras/{camera}";

export const paramsOf = ({ site, id }: Camera): { path: { site: string; camera: string } } => ({
  path: { site, camera: id },
});

/** Both reject unless the site took the change. */
export type Settings = {
  query: Loadable<CameraSettings>;
  /** Refused if someone else has just changed one of the same settings. */
  change: (patch: Patch<CameraSettings>) => Promise<void>;
  edit: (edit: Edit<CameraSettings>) => Promise<void>;
};

export function useCameraSettings(site: Site, camera: Camera): Settings {
  const params = paramsOf(camera);
  const resource: SettingsResource<CameraSettings> = {
    queryKey: ["camera-settings", site.id, camera.id],
    get: (signal) => api.GET(`${CAMERA}/settings`, { params, signal }),
    patch: (body, header) => api.PATCH(`${CAMERA}/settings`, { params: { ...params, header }, body }),
  };
  const edit: Settings["edit"] = (makePatch) => saveSettings(resource, makePatch);
  const change: Settings["change"] = (patch) =>
    edit((current, seen) => {
      const keys = Object.keys(patch) as (keyof CameraSettings)[];
      if (keys.every((key) => isSame(current[key], seen[key]) || isSame(current[key], patch[key]))) return patch;
      throw new Error(
        "Not saved: someone else has just changed this. Their value is shown; change it again if need be.",
      );
    });
  return { query: useRemoteSettings(resource, site.online), change, edit };
}
