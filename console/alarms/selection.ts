import { useMemo, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { clamp } from "../ui/format.ts";
import { toast } from "../ui/toasts.tsx";
import { useAlarm } from "./queries.ts";
import { REACTION_MS, type Shifts } from "./shifts.ts";

type Cursor = {
  /** As last listed. */
  alarm?: Alarm;
  index: number;
  /** The alarm below it, when it was last listed. */
  nextId?: number;
  /** The operator has chosen it or acted on it. Until then it is only the first of the list, as on a wall screen. */
  isChosen: boolean;
  /** When it came under the cursor through a change of the list. */
  slippedAtMs?: number;
};

export type Selection = {
  /** The alarm that keys act on. Once chosen it stays so, also if it leaves the list, until the operator moves on. */
  current: Alarm | undefined;
  isListed: boolean;
  /** Where a step down or up leads. */
  indexAfter: (step: 1 | -1) => number;
  /** By a key, which was aimed before any alarm that has only just taken that place. */
  stepTo: (index: number) => void;
  /** By the pointer. */
  pick: (index: number) => void;
  /** Keeps the cursor on the current alarm. */
  choose: () => void;
  /** The same before an action. False, with a message, if the action was meant for the alarm that was here before. */
  claim: () => boolean;
  /** Lets go of an alarm that has left the list. */
  release: () => void;
};

export function useSelection(alarms: Alarm[], shifts: Shifts): Selection {
  const [cursor, setCursor] = useState<Cursor>({ index: 0, isChosen: false });
  const { alarm: last, nextId, isChosen, slippedAtMs } = cursor;
  const within = (wanted: number): number => clamp(wanted, 0, Math.max(0, alarms.length - 1));
  const at = (index: number) => ({ alarm: alarms[index], index, nextId: alarms[index + 1]?.id });

  const found = useMemo(() => alarms.findIndex(({ id }) => id === last?.id), [alarms, last?.id]);
  const hasLeft = found < 0 && isChosen && last !== undefined;
  if (!hasLeft) {
    const now = at(found < 0 ? within(cursor.index) : found);
    if (now.alarm !== last || now.index !== cursor.index || now.nextId !== nextId) {
      setCursor({ ...now, isChosen, slippedAtMs: found < 0 && last ? performance.now() : slippedAtMs });
    }
  }
  const { data: fetched } = useAlarm(hasLeft ? last.id : undefined);

  function indexAfter(step: 1 | -1): number {
    if (!hasLeft) return within(cursor.index + step);
    const next = alarms.findIndex(({ id }) => id === nextId);
    return within((next < 0 ? cursor.index : next) + Math.min(0, step));
  }
  const moveTo = (index: number, slippedAtMs?: number): void =>
    setCursor({ ...at(index), isChosen: index < alarms.length, slippedAtMs });
  const choose = (): void => setCursor((now) => (now.isChosen || !now.alarm ? now : { ...now, isChosen: true }));

  return {
    current: hasLeft && fetched && fetched.updatedAt >= last.updatedAt ? fetched : last,
    isListed: !hasLeft,
    indexAfter,
    stepTo: (index) => moveTo(index, shifts.arrivedAtMs(index)),
    pick: (index) => moveTo(index),
    choose,
    claim: () => {
      if (slippedAtMs !== undefined && performance.now() - slippedAtMs < REACTION_MS) {
        toast("Another alarm has just come under the cursor, so nothing was done. Look, and try again.", "error");
        return false;
      }
      choose();
      return true;
    },
    release: () => setCursor({ ...at(indexAfter(1)), isChosen: false }),
  };
}
