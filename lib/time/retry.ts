import { setTimeout } from "node:timers/promises";

/** Waits, but no longer than until the signal aborts. Never rejects. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => undefined);
}

/** Doubles with each failure, with jitter so that a fleet does not retry in step. */
export function backoffMs(failures: number, { firstMs = 100, longestMs = 5000 } = {}): number {
  return Math.min(longestMs, firstMs * 2 ** failures) * (0.75 + Math.random() / 4);
}

type RetryOptions = {
  signal: AbortSignal;
  longestMs?: number;
  onFailure?: (error: unknown, earlierFailures: number) => void;
};

/** Tries until it works. Rejects only when the signal aborts. */
export async function retry<T>(attempt: () => Promise<T>, { signal, longestMs, onFailure }: RetryOptions): Promise<T> {
  for (let failures = 0; ; failures++) {
    signal.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (!signal.aborted) onFailure?.(error, failures);
      await pause(backoffMs(failures, { longestMs }), signal);
    }
  }
}
