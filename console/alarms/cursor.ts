// The alarm list's cursor. It follows an alarm's id and not its position, because the list changes while it is read.
import { useMemo, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { clamp } from "../ui/format.ts";
import { toast } from "../ui/toasts.tsx";
import { useAlarm } from "./requests.ts";
import { REACTION_TIME_MS, type ShiftGuard } from "./shift-guard.ts";

type CursorState = {
  /** The alarm as it was when it was last in the list. */
  alarm?: Alarm;
  index: number;
  /** The id of the alarm that was below it then. */
  nextId?: number;
  /**
   * True once the operator has chosen the alarm or acted on it. Until then the cursor moves on by itself, as a wall
   * screen needs.
   */
  isPinned: boolean;
  /** When a change of the list, and not the operator, put this alarm under the cursor. */
  shiftedAtMs?: number;
};

export type AlarmCursor = {
  /**
   * The alarm that shortcuts act on. A pinned alarm stays current, even if it leaves the list, until the operator moves
   * on.
   */
  current: Alarm | undefined;
  isListed: boolean;
  /** Returns the index that one step down or up leads to. */
  indexAfter: (step: 1 | -1) => number;
  /**
   * Moves the cursor by keyboard. The key may have been pressed before the operator saw an alarm that has just arrived
   * there.
   */
  stepTo: (index: number) => void;
  /** Moves the cursor by pointer. */
  pick: (index: number) => void;
  /** Keeps the cursor on the current alarm. */
  pin: () => void;
  /**
   * Pins the current alarm before an action. Returns false, with a toast, if the action was meant for the previous one.
   */
  confirmTarget: () => boolean;
  /** Moves on from an alarm that has left the list. */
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
