// Whether a destination is healthy, failing or stalled. It is pure.
import type { DeliveryProgress, Queue, TestResult } from "./queues.ts";

/** Checks are at least two seconds apart, and an attempt to deliver ends within ten. */
const STALLED_AFTER_CHECKS = 15;

type QueueSample = { queue: Pick<Queue, "id" | "cursor" | "deliveredAtMs" | "failingSinceMs">; backlog: number };

/** Finds the queues that nothing is working on. One whose receiver is down is not among them: it is failing. */
export class StallDetector {
  #waiting = new Map<string, { progress: string; checks: number }>();

  /** Returns the ids of those that have stalled. */
  check(all: QueueSample[]): string[] {
    const waiting = all.filter(({ queue, backlog }) => backlog > 0 && queue.failingSinceMs === null);
    this.#waiting = new Map(
      waiting.map(({ queue: { id, cursor, deliveredAtMs } }) => {
        const progress = `${cursor} ${deliveredAtMs}`;
        const before = this.#waiting.get(id);
        return [id, { progress, checks: before?.progress === progress ? before.checks + 1 : 0 }];
      }),
    );
    return [...this.#waiting].filter(([, { checks }]) => checks >= STALLED_AFTER_CHECKS).map(([id]) => id);
  }
}

type Health = Pick<DeliveryProgress, "deliveredAtMs" | "failingSinceMs" | "lastError" | "lastErrorAtMs">;

/** Combines what the queue's deliveries showed with the last test: the later of the two decides. */
export function healthOf(queue: Health, test: TestResult | null, backlog: number): Partial<Health> {
  if (!test || test.atMs < (queue.lastErrorAtMs ?? 0)) return {};
  // A receiver may take a test and still refuse the alarm at the head of its queue.
  if (test.outcome !== "failed") return backlog === 0 ? { failingSinceMs: null } : {};
  const error = { lastError: test.error, lastErrorAtMs: test.atMs };
  if (test.atMs < (queue.deliveredAtMs ?? 0)) return error;
  return { ...error, failingSinceMs: queue.failingSinceMs ?? test.atMs };
}
