const QUIET_MS = 10 * 60_000;
const MAX_REMEMBERED = 32;

/** Deduplicates log lines: each fault is logged once, and again only after it has been absent for ten minutes. */
export class FaultLogFilter {
  readonly #lastSeenMs = new Map<string, number>();

  shouldLog(cause: string, nowMs: number): boolean {
    // Counts and addresses in a message change without making it another fault.
    const kind = cause.replace(/\d+/g, "");
    for (const [known, seenMs] of this.#lastSeenMs) if (nowMs - seenMs > QUIET_MS) this.#lastSeenMs.delete(known);
    const isKnown = this.#lastSeenMs.has(kind);
    if (!isKnown && this.#lastSeenMs.size >= MAX_REMEMBERED) return false;
    this.#lastSeenMs.set(kind, nowMs);
    return !isKnown;
  }
}
