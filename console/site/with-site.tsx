import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { api, dataOf } from "../api/client.ts";
import type { Site } from "../api/types.ts";
import { link, useSite } from "../feed/state.ts";
import { useCell } from "../ui/cell.ts";
import { NotFound } from "../ui/not-found.tsx";
import { Loading } from "../ui/states.tsx";

const REFRESH_MS = 5000;

/** Events say at once what state a site is in. Its rates and sizes send none, and so are asked for. */
export function WithSite({ id, children }: { id: string; children: (site: Site) => ReactNode }): ReactNode {
  const told = useSite(id);
  const isLive = useCell(link).phase === "live";
  const { data: asked } = useQuery({
    queryKey: ["site", id, told],
    queryFn: ({ signal }) => dataOf(api.GET("/api/v1/sites/{site}", { params: { path: { site: id } }, signal })),
    enabled: told !== undefined && isLive,
    refetchInterval: REFRESH_MS,
    gcTime: 0,
  });
  if (told) return children(asked ?? told);
  if (!isLive) return <Loading />;
  return <NotFound title={`There is no site "${id}"`}>Check its id, or ask an admin for access to it.</NotFound>;
}
