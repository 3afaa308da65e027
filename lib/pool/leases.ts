import { createHash } from "node:crypto";
import { JetStreamApiCodes, JetStreamApiError, StorageType } from "@nats-io/jetstream";
import { LeaseTable } from "#proto/pool";
import type { Bus } from "../platform/bus/bus.ts";
import { bucketsOf } from "../platform/bus/jetstream.ts";

/** A replica whose heartbeat counter does not move for this long loses its leases. */
export const LEASE_MS = 5000;

/**
 * Decides which of a site's cameras this replica leases. It judges the other replicas by whether their heartbeat
 * counters move, on its own monotonic clock, so the machines need not agree on the time.
 */
export class LeasePolicy {
  readonly #replica: string;
  readonly #site: string;
  readonly #cameras: readonly string[];
  #seen = new Map<string, { beat: number; sinceMs: number }>();

  constructor(self: string, site: string, cameras: readonly string[]) {
    this.#replica = self;
    this.#site = site;
    this.#cameras = cameras;
  }

  /**
   * Returns the table to write back, and the cameras to work on once it is written. A camera that is `running` here
   * stays leased until its work has stopped, even if it exceeds this replica's share.
   */
  next(table: LeaseTable, running: ReadonlySet<string>, nowMs: number): { table: LeaseTable; wanted: string[] } {
    const self = this.#replica;
    const beats = { ...this.#liveBeats(table, nowMs), [self]: (table.beats[self] ?? 0) + 1 };
    const holders = new Map(
      Object.entries(table.holders).filter(([, holder]) => holder !== self && Object.hasOwn(beats, holder)),
    );
    const available = this.#cameras.filter((camera) => !holders.has(camera));
    const kept = available.filter((camera) => running.has(camera));
    const wanted = [...kept, ...available.filter((camera) => !running.has(camera))].slice(
      0,
      this.#share(Object.keys(beats)),
    );
    for (const camera of [...kept, ...wanted]) holders.set(camera, self);
    return { table: { beats, holders: Object.fromEntries(holders) }, wanted };
  }

  /** Returns the table without this replica, so that the others need not wait for its leases to expire. */
  leave({ beats, holders }: LeaseTable): LeaseTable {
    return {
      beats: Object.fromEntries(Object.entries(beats).filter(([replica]) => replica !== this.#replica)),
      holders: Object.fromEntries(Object.entries(holders).filter(([, holder]) => holder !== this.#replica)),
    };
  }

  #liveBeats({ beats }: LeaseTable, nowMs: number): Record<string, number> {
    this.#seen = new Map(
      Object.entries(beats).map(([replica, beat]) => {
        const seen = this.#seen.get(replica);
        return [replica, seen?.beat === beat ? seen : { beat, sinceMs: nowMs }];
      }),
    );
    const live = [...this.#seen].filter(([, { sinceMs }]) => nowMs - sinceMs < LEASE_MS);
    return Object.fromEntries(live.map(([replica, { beat }]) => [replica, beat]));
  }

  /**
   * How many cameras this replica should hold. The remainder goes by a hash of the site and the replica, as in
   * rendezvous hashing, so that many small sites spread evenly too.
   */
  #share(replicas: string[]): number {
    const hashOf = (replica: string): string => createHash("sha256").update(`${this.#site} ${replica}`).digest("hex");
    const rank = replicas.filter((replica) => hashOf(replica) < hashOf(this.#replica)).length;
    const { length } = this.#cameras;
    return Math.floor(length / replicas.length) + (rank < length % replicas.length ? 1 : 0);
  }
}

/** A read-modify-write of the table by compare-and-swap, which is retried if another replica wrote in between. */
export type UpdateLeases = <Outcome extends { table: LeaseTable }>(
  change: (table: LeaseTable) => Outcome,
) => Promise<Outcome>;

/** The leases are stored at the site, since a replica that cannot reach them cannot reach the cameras either. */
export async function openLeaseStore(bus: Bus, site: string, service: string): Promise<UpdateLeases> {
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
