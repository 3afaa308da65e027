import { useMutation, useQuery } from "@tanstack/react-query";
import { api, dataOf } from "../api/client.ts";
import { queries } from "../api/queries.ts";
import type { Camera, CameraSettings, Patch, Site } from "../api/types.ts";
import type { Loadable } from "../ui/states.tsx";

export const CAMERA = "/api/v1/sites/{site}/cameras/{camera}";

/** Another operator's changes show within this time. */
const REFRESH_MS = 10_000;

export const paramsOf = ({ site, id }: Camera): { path: { site: string; camera: string } } => ({
  path: { site, camera: id },
});

export type Settings = {
  query: Loadable<CameraSettings>;
  /** Resolves to whether the site took it. A refusal is shown to the operator. */
  change: (patch: Patch<CameraSettings>) => Promise<boolean>;
};

/** What the site has confirmed, never what was only asked for: a camera must not look armed when it is not. */
export function useCameraSettings(site: Site, camera: Camera): Settings {
  const params = paramsOf(camera);
  const queryKey = ["camera-settings", site.id, camera.id];
  const query = useQuery({
    queryKey,
    // The client's types make any array of a zone's pairs.
    queryFn: ({ signal }) => dataOf(api.GET(`${CAMERA}/settings`, { params, signal })) as Promise<CameraSettings>,
    enabled: site.online,
    refetchInterval: REFRESH_MS,
  });
  const changing = useMutation({
    // One after another, so that the last change is the one that stays.
    scope: { id: queryKey.join() },
    mutationFn: (body: Patch<CameraSettings>) => dataOf(api.PATCH(`${CAMERA}/settings`, { params, body })),
    onSuccess: async (settings) => {
      await queries.cancelQueries({ queryKey });
      queries.setQueryData(queryKey, settings);
    },
  });
  return { query, change: (patch) => changing.mutateAsync(patch).then(Boolean, () => false) };
}
