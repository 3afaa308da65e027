import { messageOf } from "../errors.ts";

/**
 * Starts work that must last until the signal aborts. If it throws or returns before then, the process fails as it
 * does for any uncaught error: it logs why, it is restarted, and the NOC gets a `service-fault`. So catch what is
 * expected, such as an outage, inside the work. `what` reads as in "forward the conditions".
 *
 * Resolves once the work has ended, for a stop to wait on. It never rejects.
 */
export async function runTask(what: string, signal: AbortSignal, work: () => Promise<unknown>): Promise<void> {
  let failure: Error;
  try {
    await work();
    failure = new Error(`The task to ${what} ended early`);
  } catch (cause) {
    failure = new Error(`The task to ${what} failed: ${messageOf(cause)}`, { cause });
  }
  if (signal.aborted) return;
  // It is thrown outside the promise, so that no caller can swallow it.
  process.nextTick(() => {
    throw failure;
  });
}
