import { monotonicMs } from "#lib/platform/time";
import type { RecordingSummary } from "#proto/recordings";
import type { AuditLog } from "../../core/access/audit.ts";
import type { Principal } from "../../core/access/principal.ts";

const VIEWING_LASTS_MS = 600_000;
const MAX_REMEMBERED = 10_000;

/** `revision` is that of the video last sent, which the player's next ranges must come from too. */
export type Viewing = { beganAtMs: number; revision?: number };

/** Watching one recording takes many requests, for ranges and for frames, and leaves one entry in the audit log. */
export class ViewingAuditor {
  readonly #audit: AuditLog;
  /** Oldest first. */
  readonly #viewings = new Map<string, Viewing>();

  constructor(audit: AuditLog) {
    this.#audit = audit;
  }

  /** A list shows key pictures unasked, so seeing one does not stand for watching the footage. */
  async record(
    principal: Principal,
    { id, site }: Pick<RecordingSummary, "id" | "site">,
    part?: "key picture",
  ): Promise<Viewing> {
    const key = JSON.stringify([principal.name, principal.address, id, part]);
    const known = this.#viewings.get(key);
    if (known && monotonicMs() - known.beganAtMs < VIEWING_LASTS_MS) return known;
    await this.#audit.record(principal, "recording.view", { site, target: id, detail: part && { part } });
    const viewing = { beganAtMs: monotonicMs(), revision: known?.revision };
    this.#viewings.delete(key);
    this.#viewings.set(key, viewing);
    const [oldest = key] = this.#viewings.keys();
    if (this.#viewings.size > MAX_REMEMBERED) this.#viewings.delete(oldest);
    return viewing;
  }
}
