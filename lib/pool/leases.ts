import { createHash } from "node:crypto";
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

/** A replica whose beat stands still this long has lost its cameras. */
export const LEASE_MS = 5000;

/**
 * One replica's part in sharing a site's cameras. It judges the others by whether their beats move, on its own
 * monotonic clock, so no two machines need agree on the time.
 */
export class LeasePolicy {
  readonly #me: string;
  readonly #site: string;
  readonly #cameras: readonly string[];
  #seen = new Map<string, { beat: number; sinceMs: number }>();

  constructor(me: string, site: string, cameras: readonly string[]) {
    this.#me = me;
    this.#site = site;
    this.#cameras = cameras;
  }

  /**
   * The table to write back, and the cameras to work on once it is written. A camera that is `running` here
   * stays leased, even if it is one too many, until its work has stopped.
   */
  next(table: LeaseTable, running: ReadonlySet<string>, nowMs: number): { table: LeaseTable; wanted: string[] } {
    const me = this.#me;
    const beats = { ...this.#liveBeats(table, nowMs), [me]: (table.beats[me] ?? 0) + 1 };
    const holders = new Map(
      Object.entries(table.holders).filter(([, holder]) => holder !== me && Object.hasOwn(beats, holder)),
    );
    const open = this.#cameras.filter((camera) => !holders.has(camera));
    const kept = open.filter((camera) => running.has(camera));
    const wanted = [...kept, ...open.filter((camera) => !running.has(camera))].slice(
      0,
      this.#share(Object.keys(beats)),
    );
    for (const camera of [...kept, ...wanted]) holders.set(camera, me);
    return { table: { beats, holders: Object.fromEntries(holders) }, wanted };
  }

  /** The table without this replica, so that the others need not wait. */
  leave({ beats, holders }: LeaseTable): LeaseTable {
    return {
      beats: Object.fromEntries(Object.entries(beats).filter(([replica]) => replica !== this.#me)),
      holders: Object.fromEntries(Object.entries(holders).filter(([, holder]) => holder !== this.#me)),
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

  /** The odd cameras go to other replicas at each site, so that many small sites spread evenly too. */
  #share(replicas: string[]): number {
    const lotOf = (replica: string): string => createHash("sha256").update(`${this.#site} ${replica}`).digest("hex");
    const rank = replicas.filter((replica) => lotOf(replica) < lotOf(this.#me)).length;
    const { length } = this.#cameras;
    return Math.floor(length / replicas.length) + (rank < length % replicas.length ? 1 : 0);
  }
}
