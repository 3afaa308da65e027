import { setTimeout } from "node:timers/promises";
import type { Logger } from "pino";
import { messageOf } from "./errors.ts";
import { atNextTick, isOnGrid } from "./ticks.ts";

/** Waits, but no longer than until the signal aborts. Never rejects. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => undefined);
}

/** The pause between two rounds of periodic work. It ends with the process's other timers, so it may be shorter. */
export function pauseUntilTick(intervalMs: number, signal: AbortSignal): Promise<void> {
  if (!isOnGrid(intervalMs) || signal.aborted) return pause(intervalMs, signal);
  return new Promise((resolve) => {
    const end = (): void => {
      cancel();
      signal.removeEventListener("abort", end);
      resolve();
    };
    const cancel = atNextTick(intervalMs, end);
    signal.addEventListener("abort", end);
  });
}

/** Exponential backoff with jitter, so that the sites of a fleet do not retry in step. */
export function backoffMs(failures: number, { firstMs = 100, maxMs = 5000 } = {}): number {
  return Math.min(maxMs, firstMs * 2 ** failures) * (0.75 + Math.random() / 4);
}

type RetryOptions = {
  signal: AbortSignal;
  maxMs?: number;
  onFailure?: (error: unknown, earlierFailures: number) => void;
};

/** Retries with backoff until an attempt succeeds. Rejects only when the signal aborts. */
export async function retry<T>(attempt: () => Promise<T>, { signal, maxMs, onFailure }: RetryOptions): Promise<T> {
  for (let failures = 0; ; failures++) {
    signal.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (!signal.aborted) onFailure?.(error, failures);
      await pause(backoffMs(failures, { maxMs }), signal);
    }
  }
}

type RepeatOptions = { what: string; everyMs: number; signal: AbortSignal; log: Logger };

/** Does the work, pauses and does it again, until the signal aborts. A run of failures is logged once. */
export async function repeat(
  work: () => Promise<unknown>,
  { what, everyMs, signal, log }: RepeatOptions,
): Promise<void> {
  for (let isFailing = false; !signal.aborted; await pauseUntilTick(everyMs, signal)) {
    try {
      await work();
      isFailing = false;
    } catch (error) {
      if (!isFailing && !signal.aborted) log.warn(`Cannot ${what}: ${messageOf(error)}`);
      isFailing = true;
    }
  }
}
