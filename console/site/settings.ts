import { type UseMutationResult, type UseQueryResult, useMutation, useQuery } from "@tanstack/react-query";
import { api, dataOf } from "../api/client.ts";
import { queries } from "../api/queries.ts";
import type { Patch, Site, SiteSettings } from "../api/types.ts";

const PATH = "/api/v1/sites/{site}/settings";

/** They live at the site, so an offline one has none to give. */
export function useSiteSettings({ id: site, online }: Site): UseQueryResult<SiteSettings> {
  return useQuery({
    queryKey: ["site-settings", site],
    queryFn: ({ signal }) => dataOf(api.GET(PATH, { params: { path: { site } }, signal })),
    enabled: online,
  });
}

export async function changeSiteSettings(site: string, body: Patch<SiteSettings>): Promise<void> {
  queries.setQueryData(["site-settings", site], await dataOf(api.PATCH(PATH, { params: { path: { site } }, body })));
}

export function useSiteChange(site: string): UseMutationResult<void, Error, Patch<SiteSettings>> {
  return useMutation({ mutationFn: (patch) => changeSiteSettings(site, patch) });
}
