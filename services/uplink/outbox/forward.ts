import { deliver } from "#lib/bus/subjects/uplink";
import type { Service } from "#lib/service/service";
import type { Bell } from "#lib/time/bell";
import { backoffMs } from "#lib/time/retry";
import type { CentreClock } from "../clock.ts";
import type { Outbox } from "./outbox.ts";

// About 4 kB, which is half a second of a 64 kbit/s link.
const EVENTS_PER_DELIVERY = 32;
const IDLE_MS = 60_000;

type Parts = { site: string; outbox: Outbox; clock: CentreClock; work: Bell };

/** Sends the outbox to the centre, one delivery at a time, until the service stops. */
export async function forward({ bus, signal }: Service, { site, outbox, clock, work }: Parts): Promise<void> {
  for (let failures = 0; !signal.aborted; ) {
    const next = outbox.next(EVENTS_PER_DELIVERY);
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
      failures = 0;
    } catch {
      // The heartbeat logs why the centre is out of reach.
      await work.wait(backoffMs(failures++, { longestMs: 1000 }), signal);
    }
  }
}
