import { setMaxListeners } from "node:events";
import { messageOf } from "../platform/errors.ts";
import type { Service } from "../platform/service/service.ts";
import { CleanupStack } from "../platform/stop.ts";

export type Scope = Service & { stop: () => Promise<void> };

/**
 * A child life cycle, for work that ends before its service does. Its signal aborts with the service's, or at `stop`.
 */
export function openScope(parent: Service): Scope {
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const stops = new CleanupStack((error) => parent.log.warn(`While stopping: ${messageOf(error)}`));
  const abort = (): void => stopping.abort();
  parent.signal.addEventListener("abort", abort);
  if (parent.signal.aborted) abort();
  return {
    ...parent,
    signal: stopping.signal,
    onStop: stops.add,
    stop: () => {
      parent.signal.removeEventListener("abort", abort);
      abort();
      return stops.run();
    },
  };
}
