import { useVirtualizer } from "@tanstack/react-virtual";
import { Check } from "lucide-react";
import { type MouseEvent, type ReactNode, useEffect, useRef } from "react";
import { useLocation } from "wouter";
import type { Alarm } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { isFirstClick } from "../ui/double-press.ts";
import { alarmPath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { toast } from "../ui/toasts.tsx";
import { AlarmRow } from "./alarm-row.tsx";
import { BulkBar } from "./bulk-bar.tsx";
import { type ReadMatches, useBulkSelection } from "./bulk-selection.ts";
import type { AlarmCursor } from "./cursor.ts";
import { runAlarmAction } from "./requests.ts";
import type { ShiftGuard } from "./shift-guard.ts";

/** This must match the row height in alarms.css. */
const ROW_HEIGHT_PX = 92;

type Props = {
  alarms: Alarm[];
  cursor: AlarmCursor;
  shiftGuard: ShiftGuard;
  summary: ReactNode;
  empty: ReactNode;
  /** When true, a click previews the alarm beside the list instead of opening its page. */
  hasPreview: boolean;
  onNearEnd?: () => void;
  readMatches?: ReadMatches;
};

export function AlarmList(props: Props): ReactNode {
  const { alarms, cursor, shiftGuard, summary, empty, hasPreview, onNearEnd, readMatches } = props;
  const { current, isListed, indexAfter, stepTo, pick, confirmTarget } = cursor;
  const selection = useBulkSelection(alarms, readMatches);
  const [, navigate] = useLocation();
  const mayOperate = useMayOperate();
  const scroller = useRef<HTMLDivElement>(null);
  const rows = useVirtualizer({
    count: alarms.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT_PX,
    overscan: 3,
  });
  const isNearEnd = (rows.range?.endIndex ?? 0) > alarms.length - 20;
  useEffect(() => (isNearEnd ? onNearEnd?.() : undefined), [isNearEnd, onNearEnd]);

  function goTo(wanted: number): void {
    stepTo(wanted);
    rows.scrollToIndex(wanted);
    // Enter must open the alarm under the cursor, not press what was clicked last.
    scroller.current?.focus({ preventScroll: true });
  }
  function acknowledge(): void {
    if (!current || !confirmTarget()) return;
    if (current.acknowledged) toast(`Alarm ${current.id} is already acknowledged. Press j for the next.`);
    else runAlarmAction(current.id, "ack");
  }
  const toggleCurrent = (): void => (current && isListed && confirmTarget() ? selection.toggle(current) : undefined);
  /** A key activates the focused control wherever the pointer is, so only real clicks need the shift guard. */
  const isIntended = (event: MouseEvent, index: number): boolean =>
    (event.detail === 0 && !event.currentTarget.matches(":hover")) || shiftGuard.confirmTarget(index);

  useShortcuts("Alarm list", [
    { keys: ["j", "ArrowDown"], description: "Next alarm", run: () => goTo(indexAfter(1)), repeats: true },
    { keys: ["k", "ArrowUp"], description: "Previous alarm", run: () => goTo(indexAfter(-1)), repeats: true },
    { keys: ["g", "Home"], description: "First alarm", run: () => goTo(0) },
    { keys: ["Enter"], description: "Open its page", run: () => current && navigate(alarmPath(current.id)) },
    mayOperate && { keys: ["x"], description: "Tick it", run: toggleCurrent },
    mayOperate && { keys: ["*"], description: "Tick all, or none", run: selection.toggleAll },
  ]);

  return (
    <section className={alarms.length > 0 ? "panel alarm-list" : "alarm-list"} aria-label="Alarm list">
      {alarms.length === 0 ? (
        empty
      ) : (
        <header>
          {mayOperate && (
            <label className="row-checkbox">
              <input
                type="checkbox"
                aria-label="Tick all"
                checked={selection.hasAll || selection.reading.isPending}
                onChange={selection.toggleAll}
              />
            </label>
          )}
          {summary}
        </header>
      )}
      <div
        ref={scroller}
        className="scroller"
        tabIndex={-1}
        hidden={alarms.length === 0}
        onScroll={shiftGuard.forgetPointer}
        onPointerLeave={shiftGuard.forgetPointer}
      >
        <ul style={{ height: rows.getTotalSize() }}>
          {rows.getVirtualItems().map((row) => {
            const alarm = alarms[row.index] as Alarm;
            const { id, acknowledged } = alarm;
            const checkbox = (
              <label className="row-checkbox">
                <input
                  type="checkbox"
                  aria-label={`Tick alarm ${id}`}
                  checked={selection.has(id)}
                  readOnly
                  onClick={(event) => isIntended(event, row.index) && selection.toggle(alarm)}
                />
              </label>
            );
            // By the second click of a double one, another alarm may have moved under the pointer.
            const ack = (
              <Button
                icon={Check}
                label={`Acknowledge alarm ${id}`}
                onClick={(event) => isFirstClick(event) && isIntended(event, row.index) && runAlarmAction(id, "ack")}
              />
            );
            return (
              <li
                key={id}
                aria-current={id === current?.id}
                onPointerMove={(event) => shiftGuard.trackPointer(event, id)}
                aria-posinset={row.index + 1}
                aria-setsize={alarms.length}
                style={{ translate: `0 ${row.start}px` }}
              >
                <AlarmRow
                  alarm={alarm}
                  before={mayOperate && checkbox}
                  after={mayOperate && !acknowledged && ack}
                  onPick={hasPreview ? () => pick(row.index) : undefined}
                />
              </li>
            );
          })}
        </ul>
      </div>
      {mayOperate && <BulkBar selection={selection} acknowledgeCurrent={acknowledge} />}
    </section>
  );
}
