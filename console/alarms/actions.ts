import { api } from "../api/client.ts";
import { queries } from "../api/queries.ts";
import { toastError } from "../ui/toasts.tsx";

export type Action = "ack" | "unack" | "clear" | "mark-false" | "unmark-false";

export async function act(id: number, action: Action): Promise<void> {
  const params = { path: { id } };
  if (action === "mark-false" || action === "unmark-false") {
    await api.POST("/api/v1/alarms/{id}/false", { params, body: { falseAlarm: action === "mark-false" } });
    await queries.invalidateQueries({ queryKey: ["false-alarms"] });
  } else await api.POST(`/api/v1/alarms/{id}/${action}`, { params, body: {} });
}

/** A success arrives as an event, as it does for every other operator. A failure is a toast, since the row may have gone. */
export const perform = (id: number, action: Action): void => void act(id, action).catch(toastError);
