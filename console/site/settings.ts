import { api } from "../api/client.ts";
import type { Patch, Site, SiteSettings } from "../api/types.ts";
import type { Loadable } from "../ui/states.tsx";
import { type SettingsEdit, type SettingsResource, saveSettings, useRemoteSettings } from "./remote-settings.ts";

const PATH = "/api/v1/sites/{site}/settings";

const resourceOf = (site: string): SettingsResource<SiteSettings> => ({
  queryKey: ["site-settings", site],
  get: (signal) => api.GET(PATH, { params: { path: { site } }, signal }),
  patch: (body, header) => api.PATCH(PATH, { params: { path: { site }, header }, body }),
});

/** Settings are stored at the site, so none are available while it is offline. */
export function useSiteSettings({ id, online }: Site, isEnabled = true): Loadable<SiteSettings> {
  return useRemoteSettings(resourceOf(id), online && isEnabled);
}

export function changeSiteSettings(
  site: string,
  change: Patch<SiteSettings> | SettingsEdit<SiteSettings>,
): Promise<void> {
  return saveSettings(resourceOf(site), change);
}

/** Returns the reason for the maintenance window that is open now. */
export function useMaintenanceReason(site: Site): string | undefined {
  const isOn = site.arming === "maintenance";
  const { data } = useSiteSettings(site, isOn);
  return isOn ? data?.maintenance?.reason : undefined;
}
