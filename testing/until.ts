import { messageOf } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";

const TIMEOUT_MS = 120_000;

/** Waits until the check gives something truthy, and resolves to the time that took, in ms. Throwing means not yet. */
export async function until(what: string, check: () => unknown, everyMs = 100) {
  const startMs = monotonicMs();
  let lastError = "";
  for (; monotonicMs() - startMs < TIMEOUT_MS; await pause(everyMs)) {
    try {
      if (await check()) return monotonicMs() - startMs;
    } catch (error) {
      lastError = ` Last error: ${messageOf(error)}`;
    }
  }
  throw new Error(`Gave up waiting until ${what}.${lastError}`);
}
