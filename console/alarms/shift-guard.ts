// Guards against layout shift. Rows move as alarms come and go, and a click or a key that was aimed before a move must
// not act on the alarm that is there after it.
import { type PointerEvent, useLayoutEffect, useRef } from "react";
import type { Alarm } from "../api/types.ts";
import { toast } from "../ui/toasts.tsx";

/** Input that comes sooner than this after a change was decided before the change. */
export const REACTION_TIME_MS = 500;
/** A hand that only rests on the mouse moves it less than this. */
const POINTER_JITTER_PX = 8;

/** Where the pointer came to rest, and the alarms that the operator can expect there. */
type PointerRest = { x: number; y: number; ids: (number | undefined)[] };

export type ShiftGuard = {
  /** Returns when the alarm at this index entered the list, if it has just displaced another. */
  arrivedAtMs: (index: number) => number | undefined;
  /** Call this whenever the pointer moves over a row. */
  trackPointer: (event: PointerEvent, id: number) => void;
  forgetPointer: () => void;
  /** Returns false, with a toast, if a click at this index was aimed at another alarm. */
  confirmTarget: (index: number) => boolean;
};

export function useShiftGuard(alarms: Alarm[]): ShiftGuard {
  const shown = useRef(alarms);
  /** The lists that were replaced within the last moment, oldest first. */
  const replaced = useRef<{ alarms: Alarm[]; atMs: number }[]>([]);
  const pointerRest = useRef<PointerRest>(undefined);
  const recent = () => replaced.current.filter(({ atMs }) => performance.now() - atMs < REACTION_TIME_MS);
  useLayoutEffect(() => {
    if (shown.current === alarms) return;
    replaced.current = [...recent(), { alarms: shown.current, atMs: performance.now() }];
    shown.current = alarms;
  });
  const displacedAt = (index: number) =>
    recent().filter((before) => before.alarms[index] && before.alarms[index].id !== alarms[index]?.id);

  return {
    arrivedAtMs: (index) =>
      displacedAt(index).findLast((before) => !before.alarms.some(({ id }) => id === alarms[index]?.id))?.atMs,
    trackPointer: ({ clientX: x, clientY: y }, id) => {
      const last = pointerRest.current;
      if (!last || Math.hypot(x - last.x, y - last.y) > POINTER_JITTER_PX) pointerRest.current = { x, y, ids: [id] };
    },
    forgetPointer: () => {
      pointerRest.current = undefined;
    },
    confirmTarget: (index) => {
      const id = alarms[index]?.id;
      const isIntended = displacedAt(index).length === 0 && (pointerRest.current?.ids.includes(id) ?? true);
      // Whoever works down the list without moving the mouse expects the next alarm to take this one's place.
      if (pointerRest.current) pointerRest.current.ids = isIntended ? [id, alarms[index + 1]?.id] : [id];
      if (!isIntended) toast("The list moved under the pointer, so nothing was done. Look, and click again.", "error");
      return isIntended;
    },
  };
}
