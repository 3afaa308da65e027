import type { Progress, TestResult } from "./queues.ts";

type Health = Pick<Progress, "deliveredAtMs" | "failingSinceMs" | "lastError" | "lastErrorAtMs">;

/** Combines what the queue's deliveries showed with the last test: the later of the two decides. */
export function healthOf(queue: Health, test: TestResult | null, backlog: number): Partial<Health> {
  if (!test || test.atMs < (queue.lastErrorAtMs ?? 0)) return {};
  // A receiver may take a test and still refuse the alarm at the head of its queue.
  if (test.outcome !== "failed") return backlog === 0 ? { failingSinceMs: null } : {};
  const error = { lastError: test.error, lastErrorAtMs: test.atMs };
  if (test.atMs < (queue.deliveredAtMs ?? 0)) return error;
  return { ...error, failingSinceMs: queue.failingSinceMs ?? test.atMs };
}
