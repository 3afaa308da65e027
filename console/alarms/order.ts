import type { Alarm, Severity } from "../api/types.ts";

const RANKS: Record<Severity, number> = { critical: 0, major: 1, minor: 2, warning: 3, indeterminate: 4 };

/** By severity; then what nobody has taken, what is still going on, and the newest. */
export function worstFirst(a: Alarm, b: Alarm): number {
  return (
    RANKS[a.severity] - RANKS[b.severity] ||
    Number(a.acknowledged) - Number(b.acknowledged) ||
    Number(a.state === "cleared") - Number(b.state === "cleared") ||
    b.id - a.id
  );
}
