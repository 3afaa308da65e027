import { type UseQueryResult, useQuery } from "@tanstack/react-query";
import { api, dataOf, readAllPages } from "../api/client.ts";
import type { Recording, SightingTarget } from "../api/types.ts";

const isGrowing = ({ state }: Recording): boolean => state === "recording" || state === "copying";

export const isPlayable = ({ framesKept, picture }: Recording): boolean => framesKept > 0 || picture !== null;

/** Returns an alarm's playable recordings, oldest first, and polls quickly while they are still arriving. */
export function useAlarmRecordings(alarm: number): UseQueryResult<Recording[]> {
  return useQuery({
    queryKey: ["alarm", alarm, "recordings"],
    queryFn: ({ signal }) =>
      readAllPages((paging) => api.GET("/api/v1/recordings", { params: { query: { ...paging, alarm } }, signal })),
    select: (recordings) => recordings.filter(isPlayable),
    refetchInterval: ({ state: { data = [], dataUpdateCount } }) => {
      if (data.length === 0) return dataUpdateCount < 60 ? 1000 : 15_000;
      return data.some(isGrowing) ? 1000 : 15_000;
    },
  });
}

export type ClipFrame = { atMs: number; videoMs: number; isPreview: boolean; targets: SightingTarget[] };

export function useFrames({ id, revision }: Recording): ClipFrame[] | undefined {
  return useQuery({
    queryKey: ["frames", id, revision],
    queryFn: async ({ signal }): Promise<ClipFrame[]> => {
      const params = { path: { id }, query: { revision } };
      const { items } = await dataOf(api.GET("/api/v1/recordings/{id}/frames", { params, signal }));
      return items.map(({ at, videoMs, preview, targets }) => ({
        atMs: Date.parse(at),
        videoMs,
        isPreview: preview,
        targets: targets.map(({ id, confirmed, ...box }) => ({ id, confirmed, box })),
      }));
    },
    staleTime: Number.POSITIVE_INFINITY,
    gcTime: 10_000,
  }).data;
}
