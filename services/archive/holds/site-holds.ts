// Holds reach a site by reconciliation: the site polls the centre for the full list, and makes its own disk match.
// Nothing is queued while the line is cut. A site or centre of an older release simply never asks, or never answers.

import { sha256 } from "#lib/evidence/keys";
import { UserError } from "#lib/platform/errors";
import type { HoldsReply, HoldsRequest } from "#proto/archive";
import type { Archive } from "../archive.ts";
import { holdOf } from "../index/row.ts";
import { findAll, segmentsOf, withHoldsLock } from "./event-holds.ts";

const DIGEST_LENGTH = 16;

/** Runs at the centre. It leaves out who placed a hold and why, because a site can be stolen. */
export async function listHolds(
  { indexer, disk }: Pick<Archive, "indexer" | "disk">,
  site: string,
  known: HoldsRequest,
): Promise<HoldsReply> {
  // An incomplete index would make the site lift holds that still stand.
  if (!indexer.isComplete) throw new UserError("The centre's index is not ready. Try again shortly.", "unavailable");
  const rows = await indexer.index.onHold(site);
  const list = {
    disk: disk.id,
    conditions: [...new Set(rows.flatMap(({ condition_id }) => condition_id ?? []))].sort(),
    recordings: rows.flatMap(({ id, condition_id }) => (condition_id ? [] : id)),
  };
  const digest = sha256(JSON.stringify(list)).slice(0, DIGEST_LENGTH);
  return digest === known.digest ? { digest, disk: "", conditions: [], recordings: [] } : { digest, ...list };
}

/** Runs at a site. `sync` is idempotent, so it may be called at any time. */
export class HoldReconciler {
  readonly #archive: Archive;
  readonly #site: string;
  readonly #ask: (request: HoldsRequest) => Promise<HoldsReply>;
  #digest = "";

  constructor(archive: Archive, site: string, ask: (request: HoldsRequest) => Promise<HoldsReply>) {
    this.#archive = archive;
    this.#site = site;
    this.#ask = ask;
  }

  /** Calls are serialised, so that an older list is never applied after a newer one. */
  sync(): Promise<void> {
    return this.#archive.locks.runExclusive("holds from the centre", async () => {
      if (!this.#archive.indexer.isComplete) return;
      // The uplink reports a link that is down.
      const list = await this.#ask({ digest: this.#digest }).catch(() => undefined);
      if (!list || list.digest === this.#digest) return;
      this.#digest = "";
      await withHoldsLock(this.#archive, this.#site, () => this.#apply(list));
      this.#digest = list.digest;
    });
  }

  async #apply({ disk: centreDisk, conditions, recordings }: HoldsReply): Promise<void> {
    const archive = this.#archive;
    const { index } = archive.indexer;
    const wanted = new Set<string>();
    for (const condition of conditions)
      for (const { id } of await findAll(index, { sites: [this.#site], conditions: [condition] })) wanted.add(id);
    for (const id of recordings) {
      const row = wanted.has(id) ? undefined : await index.get(id);
      for (const segment of row ? await segmentsOf(index, row) : []) wanted.add(segment.id);
    }
    const held = new Set(
      (await index.onHold(this.#site)).flatMap((row) => (holdOf(row)?.centreDisk === centreDisk ? row.id : [])),
    );

    archive.unsavedHolds.clear();
    for (const id of wanted) if (!held.has(id)) archive.unsavedHolds.add(id);
    // Lifting goes first, since on a full disk it is what makes room.
    for (const id of held) if (!wanted.has(id)) await archive.setHold(id, undefined);
    for (const id of archive.unsavedHolds) {
      await archive.setHold(id, { by: "the centre", reason: "", atMs: Date.now(), centreDisk });
      archive.unsavedHolds.delete(id);
    }
  }
}
