import { useMemo, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { clamp } from "../ui/format.ts";
import { toast } from "../ui/toasts.tsx";
import { useAlarm } from "./requests.ts";
import { REACTION_TIME_MS, type ShiftGuard } from "./shift-guard.ts";

type CursorState = {
  /** As last listed. */
  alarm?: Alarm;
  index: number;
  /** The alarm below it, when it was last listed. */
  nextId?: number;
  /** The operator has chosen it or acted on it. Until then it is only the first of the list, as on a wall screen. */
  isPinned: boolean;
  /** When it came under the cursor through a change of the list. */
  shiftedAtMs?: number;
};

export type AlarmCursor = {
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
  pin: () => void;
  /** The same before an action. False, with a message, if the action was meant for the alarm that was here before. */
  confirmTarget: () => boolean;
  /** Lets go of an alarm that has left the list. */
  unpin: () => void;
};

export function useAlarmCursor(alarms: Alarm[], shiftGuard: ShiftGuard): AlarmCursor {
  const [state, setState] = useState<CursorState>({ index: 0, isPinned: false });
  const { alarm: last, nextId, isPinned, shiftedAtMs } = state;
  const clampIndex = (wanted: number): number => clamp(wanted, 0, Math.max(0, alarms.length - 1));
  const at = (index: number) => ({ alarm: alarms[index], index, nextId: alarms[index + 1]?.id });

  const found = useMemo(() => alarms.findIndex(({ id }) => id === last?.id), [alarms, last?.id]);
  const hasLeft = found < 0 && isPinned && last !== undefined;
  if (!hasLeft) {
    const now = at(found < 0 ? clampIndex(state.index) : found);
    if (now.alarm !== last || now.index !== state.index || now.nextId !== nextId) {
      setState({ ...now, isPinned, shiftedAtMs: found < 0 && last ? performance.now() : shiftedAtMs });
    }
  }
  const { data: fetched } = useAlarm(hasLeft ? last.id : undefined);

  function indexAfter(step: 1 | -1): number {
    if (!hasLeft) return clampIndex(state.index + step);
    const next = alarms.findIndex(({ id }) => id === nextId);
    return clampIndex((next < 0 ? state.index : next) + Math.min(0, step));
  }
  const moveTo = (index: number, shiftedAtMs?: number): void =>
    setState({ ...at(index), isPinned: index < alarms.length, shiftedAtMs });
  const pin = (): void => setState((now) => (now.isPinned || !now.alarm ? now : { ...now, isPinned: true }));

  return {
    current: hasLeft && fetched && fetched.updatedAt >= last.updatedAt ? fetched : last,
    isListed: !hasLeft,
    indexAfter,
    stepTo: (index) => moveTo(index, shiftGuard.arrivedAtMs(index)),
    pick: (index) => moveTo(index),
    pin,
    confirmTarget: () => {
      if (shiftedAtMs !== undefined && performance.now() - shiftedAtMs < REACTION_TIME_MS) {
        toast("Another alarm has just come under the cursor, so nothing was done. Look, and try again.", "error");
        return false;
      }
      pin();
      return true;
    },
    unpin: () => setState({ ...at(indexAfter(1)), isPinned: false }),
  };
}
