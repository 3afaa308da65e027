import { useMemo, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { clamp } from "../ui/format.ts";

const REACTION_MS = 400;

export type Selection = {
  /** The alarm that keys act on, and its place in the list. */
  current: Alarm | undefined;
  index: number;
  /** False just after the cursor's alarm has left the list: a key or a click was then meant for that one. */
  isSteady: () => boolean;
  moveTo: (index: number) => void;
  /** Ticked, and still in the list. */
  ticked: Alarm[];
  isTicked: (id: number) => boolean;
  toggle: (id: number) => void;
  tickOnly: (alarms: Alarm[]) => void;
};

export function useSelection(alarms: Alarm[]): Selection {
  const [cursor, setCursor] = useState<{ id?: number; index: number; slippedAtMs?: number }>({ index: 0 });
  const [tickedIds, setTickedIds] = useState<ReadonlySet<number>>(new Set());

  // The cursor holds on to its alarm while others arrive, so that a key never acts on one that nobody has looked at.
  const found = useMemo(() => alarms.findIndex(({ id }) => id === cursor.id), [alarms, cursor.id]);
  const within = (wanted: number): number => clamp(wanted, 0, Math.max(0, alarms.length - 1));
  const index = found < 0 ? within(cursor.index) : found;
  const current = alarms[index];
  if (current?.id !== cursor.id || index !== cursor.index) {
    const hasSlipped = found < 0 && cursor.id !== undefined;
    setCursor({ id: current?.id, index, slippedAtMs: hasSlipped ? performance.now() : cursor.slippedAtMs });
  }

  return {
    current,
    index,
    isSteady: () => cursor.slippedAtMs === undefined || performance.now() - cursor.slippedAtMs > REACTION_MS,
    moveTo: (wanted) => setCursor({ id: alarms[within(wanted)]?.id, index: within(wanted) }),
    ticked: useMemo(() => alarms.filter(({ id }) => tickedIds.has(id)), [alarms, tickedIds]),
    isTicked: (id) => tickedIds.has(id),
    toggle: (id) => {
      const next = new Set(tickedIds);
      if (!next.delete(id)) next.add(id);
      setTickedIds(next);
    },
    tickOnly: (wanted) => setTickedIds(new Set(wanted.map(({ id }) => id))),
  };
}
