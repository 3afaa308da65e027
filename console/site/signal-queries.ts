// A site's inputs and outputs are polled while its page is open, since they change too often for the event stream.
import { type UseQueryResult, useQuery } from "@tanstack/react-query";
import { CircleHelp } from "lucide-react";
import { api, dataOf, readAllPages } from "../api/client.ts";
import { queryClient } from "../api/queries.ts";
import type { ReadingHistory, Site, SiteInput, SiteOutput } from "../api/types.ts";
import type { Appearance } from "../ui/badge.tsx";
import { useClockValue } from "../ui/clock.ts";

const VALUES_EVERY_MS = 1500;
const HISTORY_EVERY_MS = 30_000;
/** A request that hangs gives no error, so an answer this old is no longer trusted. */
const STALE_AFTER_MS = 15_000;

export const UNKNOWN: Appearance = { label: "Unknown", tone: "offline", icon: CircleHelp };

export function useInputs(site: string): UseQueryResult<SiteInput[]> {
  return useQuery({
    queryKey: ["inputs", site],
    queryFn: ({ signal }) =>
      readAllPages((query) => api.GET("/api/v1/sites/{site}/inputs", { params: { path: { site }, query }, signal })),
    refetchInterval: VALUES_EVERY_MS,
    gcTime: 0,
  });
}

export function useOutputs(site: string): UseQueryResult<SiteOutput[]> {
  return useQuery({
    queryKey: ["outputs", site],
    queryFn: ({ signal }) =>
      readAllPages((query) => api.GET("/api/v1/sites/{site}/outputs", { params: { path: { site }, query }, signal })),
    refetchInterval: VALUES_EVERY_MS,
    gcTime: 0,
  });
}

export function useReadingHistory(site: string): UseQueryResult<ReadingHistory[]> {
  return useQuery({
    queryKey: ["readings", site],
    queryFn: ({ signal }) =>
      readAllPages((query) => api.GET("/api/v1/sites/{site}/readings", { params: { path: { site }, query }, signal })),
    refetchInterval: HISTORY_EVERY_MS,
  });
}

/** Whether the polled values can be shown as the present ones. */
export function useIsCurrent(site: Site, { error, dataUpdatedAt }: UseQueryResult): boolean {
  const isStale = useClockValue(() => Date.now() - dataUpdatedAt > STALE_AFTER_MS);
  return site.online && !error && !isStale;
}

export async function switchOutput({ site, id }: SiteOutput, body: { on: boolean; seconds?: number }): Promise<void> {
  const params = { path: { site, output: id } };
  await dataOf(api.PUT("/api/v1/sites/{site}/outputs/{output}", { params, body }));
  await queryClient.invalidateQueries({ queryKey: ["outputs", site] });
}
