import { type UseMutationResult, useMutation } from "@tanstack/react-query";
import { api } from "../api/client.ts";
import { queries } from "../api/queries.ts";
import { counted } from "../ui/format.ts";
import { toast } from "../ui/toasts.tsx";

/** Leaves some of the browser's six connections to the event stream and the pictures. */
const AT_ONCE = 3;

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

/** Stops at the first failure. */
async function acknowledgeAll(ids: number[]): Promise<void> {
  const waiting = ids.toReversed();
  let done = 0;
  let failure: Error | undefined;
  const work = async (): Promise<void> => {
    for (let id = waiting.pop(); id !== undefined && !failure; id = waiting.pop()) {
      try {
        await act(id, "ack");
        done++;
      } catch (error) {
        failure = error as Error;
      }
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  if (failure) throw new Error(`Acknowledged ${done} of ${ids.length}. ${failure.message}`);
  toast(`Acknowledged ${counted(done, "alarm")}.`);
}

export function useAcknowledgeAll(): UseMutationResult<void, Error, number[]> {
  return useMutation({ mutationFn: acknowledgeAll });
}
