// The requests that read and change one alarm.
import { skipToken, type UseQueryResult, useQuery } from "@tanstack/react-query";
import { api, dataOf } from "../api/client.ts";
import { queryClient } from "../api/queries.ts";
import type { Alarm } from "../api/types.ts";
import { toastError } from "../ui/toasts.tsx";

export function useAlarm(id: number | undefined): UseQueryResult<Alarm> {
  return useQuery({
    queryKey: ["alarm", id],
    queryFn:
      id === undefined
        ? skipToken
        : ({ signal }) => dataOf(api.GET("/api/v1/alarms/{id}", { params: { path: { id } }, signal })),
    // Events invalidate this query. Polling covers an event that arrives during the first request.
    refetchInterval: 10_000,
  });
}

export type AlarmAction = "ack" | "unack" | "clear" | "mark-false" | "unmark-false";

export async function sendAlarmAction(id: number, action: AlarmAction): Promise<void> {
  const params = { path: { id } };
  if (action === "mark-false" || action === "unmark-false") {
    await api.POST("/api/v1/alarms/{id}/false", { params, body: { falseAlarm: action === "mark-false" } });
    await queryClient.invalidateQueries({ queryKey: ["false-alarms"] });
  } else await api.POST(`/api/v1/alarms/{id}/${action}`, { params, body: {} });
}

/** A success arrives as an event, as it does for every other operator. A failure is a toast, since the row may have gone. */
export const runAlarmAction = (id: number, action: AlarmAction): void =>
  void sendAlarmAction(id, action).catch(toastError);
