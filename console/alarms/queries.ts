import { skipToken, type UseQueryResult, useQuery } from "@tanstack/react-query";
import { api, dataOf } from "../api/client.ts";
import type { Alarm } from "../api/types.ts";

export function useAlarm(id: number | undefined): UseQueryResult<Alarm> {
  return useQuery({
    queryKey: ["alarm", id],
    queryFn:
      id === undefined
        ? skipToken
        : ({ signal }) => dataOf(api.GET("/api/v1/alarms/{id}", { params: { path: { id } }, signal })),
    // Events refresh it, all but one that comes during the first request.
    refetchInterval: 10_000,
  });
}
