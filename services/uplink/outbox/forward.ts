import { deliver } from "#lib/contracts/subjects/site";
import { messageOf, UserError } from "#lib/platform/errors";
import type { Notify } from "#lib/platform/notify";
import { backoffMs } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import type { CentreClock } from "../centre-clock.ts";
import type { Outbox } from "./outbox.ts";

// A full delivery is about 4 kB, which is half a second of a 64 kbit/s link.
const MAX_EVENTS_PER_DELIVERY = 32;
const IDLE_MS = 60_000;
/** This takes some seconds of retries, so a centre that is only starting or restarting is not logged. */
export const FAILURES_BEFORE_WARNING = 8;

type Deps = { site: string; outbox: Outbox; clock: CentreClock; work: Notify };

/**
 * Sends the outbox to the centre until the service stops. Delivery is at-least-once, and siore is idempotent on a
 * condition's id. Only one delivery is in flight (stop-and-wait), so a slow link or centre applies backpressure, and
 * events wait in the outbox.
 */
export async function forwardOutbox({ bus, log, signal }: Service, { site, outbox, clock, work }: Deps): Promise<void> {
  for (let failures = 0; !signal.aborted; ) {
    const next = outbox.next(MAX_EVENTS_PER_DELIVERY);
    // The first heartbeat tells the centre's time, and how much it already has.
    if (!next || clock.skewMs === undefined) {
      await work.wait(IDLE_MS, signal);
      continue;
    }
    try {
      const { afterMark, entries, lastMark } = next;
      const conditions = entries.map(({ condition, stamp }) => clock.toCentreTime(condition, stamp));
      const { mark } = await bus.request(deliver, { site }, { afterMark, conditions, lastMark });
      outbox.confirm(mark);
      if (failures > FAILURES_BEFORE_WARNING) log.info("The centre takes this site's alarms again");
      failures = 0;
    } catch (error) {
      // The link and the centre fail with a UserError. Anything else is a fault of this service.
      if (!(error instanceof UserError)) throw error;
      if (failures === FAILURES_BEFORE_WARNING && !signal.aborted)
        log.warn(`Cannot deliver ${outbox.backlog} events to the centre; still trying. ${messageOf(error)}`);
      await work.wait(backoffMs(failures++, { maxMs: 1000 }), signal);
    }
  }
}
