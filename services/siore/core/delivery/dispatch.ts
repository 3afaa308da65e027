import type { Logger } from "pino";
import { messageOf } from "#lib/platform/errors";
import type { Notify } from "#lib/platform/notify";
import type { Alarms } from "../alarms/alarms.ts";
import { DeliveryWorker } from "./delivery-worker.ts";
import type { Destination } from "./destination.ts";
import type { Queue, Queues } from "./queues.ts";

const LOOK_EVERY_MS = 1000;

export type Entry = { destination: Destination; queue: Queue };

type Dispatch = {
  entries: () => Promise<Entry[]>;
  bell: Notify;
  alarms: Alarms;
  queues: Queues;
  log: Logger;
  isReady: () => boolean;
};

/** The leader's duty: a courier for each destination, including those that another replica registers. */
export async function dispatch({ entries, bell, ...surroundings }: Dispatch, term: AbortSignal): Promise<void> {
  const couriers = new Map<string, DeliveryWorker>();

  async function dismissAllBut(kept: Entry[]): Promise<void> {
    const leaving = [...couriers].filter(([id]) => !kept.some(({ queue }) => queue.id === id));
    for (const [id] of leaving) couriers.delete(id);
    await Promise.all(leaving.map(([, courier]) => courier.stop()));
  }

  async function look(): Promise<void> {
    const current = await entries();
    await dismissAllBut(current);
    for (const { destination, queue } of term.aborted ? [] : current) {
      const courier = couriers.get(queue.id) ?? new DeliveryWorker(destination, queue, surroundings);
      couriers.set(queue.id, courier);
      courier.resyncUpTo(queue.resyncsAsked);
    }
  }

  // At once, even if a look hangs on the database: the next leader must not find this one still sending.
  let dismissing: Promise<void> | undefined;
  term.addEventListener("abort", () => {
    dismissing = dismissAllBut([]);
  });
  while (!term.aborted) {
    await look().catch((error) => surroundings.log.debug(`Cannot read the destinations: ${messageOf(error)}`));
    await bell.wait(LOOK_EVERY_MS, term);
  }
  await dismissing;
}
