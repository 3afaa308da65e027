import { JetStreamApiCodes, JetStreamApiError, StorageType } from "@nats-io/jetstream";
import { LeaseTable } from "#proto/pool";
import type { Bus } from "../platform/bus/bus.ts";
import { bucketsOf } from "../platform/bus/jetstream.ts";

/** Reads the table, and writes what the change makes of it, again if another replica wrote in between. */
export type ChangeLeases = <Outcome extends { table: LeaseTable }>(
  change: (table: LeaseTable) => Outcome,
) => Promise<Outcome>;

/** The leases live at the site: a replica that cannot reach them cannot reach the cameras either. */
export async function openLeaseStore(bus: Bus, site: string, service: string): Promise<ChangeLeases> {
  const bucket = await bucketsOf(bus).create(`leases_v1_${site}`, { storage: StorageType.Memory });
  return async (change) => {
    for (;;) {
      const stored = await bucket.get(service);
      const outcome = change(LeaseTable.decode(stored?.value ?? new Uint8Array()));
      try {
        await bucket.put(service, LeaseTable.encode(outcome.table).finish(), { previousSeq: stored?.revision ?? 0 });
        return outcome;
      } catch (error) {
        if (!(error instanceof JetStreamApiError && error.code === JetStreamApiCodes.StreamWrongLastSequence))
          throw error;
      }
    }
  };
}
