import { api } from "../api/client.ts";
import type { Camera, CameraSettings, Patch, Site } from "../api/types.ts";
import {
  isDeepEqual,
  type SettingsEdit,
  type SettingsResource,
  saveSettings,
  useRemoteSettings,
} from "../site/remote-settings.ts";
import type { Loadable } from "../ui/states.tsx";

export const CAMERA_ROUTE = "/api/v1/sites/{site}/cameras/{camera}";

export const paramsOf = ({ site, id }: Camera): { path: { site: string; camera: string } } => ({
  path: { site, camera: id },
});

/** `change` and `edit` reject unless the site has accepted the change. */
export type CameraSettingsHandle = {
  query: Loadable<CameraSettings>;
  /** This is refused if someone else has just changed one of the same settings. */
  change: (patch: Patch<CameraSettings>) => Promise<void>;
  edit: (edit: SettingsEdit<CameraSettings>) => Promise<void>;
};

export function useCameraSettings(site: Site, camera: Camera): CameraSettingsHandle {
  const params = paramsOf(camera);
  const resource: SettingsResource<CameraSettings> = {
    queryKey: ["camera-settings", site.id, camera.id],
    get: (signal) => api.GET(`${CAMERA_ROUTE}/settings`, { params, signal }),
    patch: (body, header) => api.PATCH(`${CAMERA_ROUTE}/settings`, { params: { ...params, header }, body }),
  };
  const edit: CameraSettingsHandle["edit"] = (makePatch) => saveSettings(resource, makePatch);
  const change: CameraSettingsHandle["change"] = (patch) =>
    edit((current, seen) => {
      const keys = Object.keys(patch) as (keyof CameraSettings)[];
      if (keys.every((key) => isDeepEqual(current[key], seen[key]) || isDeepEqual(current[key], patch[key])))
        return patch;
      throw new Error(
        "Not saved: someone else has just changed this. Their value is shown; change it again if need be.",
      );
    });
  return { query: useRemoteSettings(resource, site.online), change, edit };
}
