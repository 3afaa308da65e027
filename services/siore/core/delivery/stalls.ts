import type { Queue } from "./queues.ts";

/** Each look is two seconds or more after the last, and an attempt to deliver ends within ten. */
const STALLED_AFTER_LOOKS = 15;

type Seen = { queue: Pick<Queue, "id" | "cursor" | "deliveredAtMs" | "failingSinceMs">; backlog: number };

/** Finds the queues that nothing is working on. One whose receiver is down is not among them: it is failing. */
export class StallDetector {
  #waiting = new Map<string, { progress: string; looks: number }>();

  /** Returns the ids of those that have stalled. */
  look(all: Seen[]): string[] {
    const waiting = all.filter(({ queue, backlog }) => backlog > 0 && queue.failingSinceMs === null);
    this.#waiting = new Map(
      waiting.map(({ queue: { id, cursor, deliveredAtMs } }) => {
        const progress = `${cursor} ${deliveredAtMs}`;
        const before = this.#waiting.get(id);
        return [id, { progress, looks: before?.progress === progress ? before.looks + 1 : 0 }];
      }),
    );
    return [...this.#waiting].filter(([, { looks }]) => looks >= STALLED_AFTER_LOOKS).map(([id]) => id);
  }
}
