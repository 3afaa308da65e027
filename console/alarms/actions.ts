import { useMutation } from "@tanstack/react-query";
import { api } from "../api/client.ts";
import { queries } from "../api/queries.ts";

export type Action = "ack" | "unack" | "clear" | "mark-false" | "unmark-false";

export async function act(id: number, action: Action): Promise<void> {
  const params = { path: { id } };
  if (action === "mark-false" || action === "unmark-false") {
    await api.POST("/api/v1/alarms/{id}/false", { params, body: { falseAlarm: action === "mark-false" } });
    await queries.invalidateQueries({ queryKey: ["false-alarms"] });
  } else await api.POST(`/api/v1/alarms/{id}/${action}`, { params, body: {} });
}

/** The outcome arrives as an event, as it does for every other operator. */
export function useAlarmAction(): (id: number, action: Action) => void {
  const { mutate } = useMutation({ mutationFn: ([id, action]: [number, Action]) => act(id, action) });
  return (id, action) => mutate([id, action]);
}
