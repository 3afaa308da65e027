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
import { perform } from "./actions.ts";
import { AlarmRow } from "./alarm-row.tsx";
import { BulkBar } from "./bulk-bar.tsx";
import type { Selection } from "./selection.ts";
import type { Shifts } from "./shifts.ts";
import { type ReadMatches, useTicks } from "./ticks.ts";

/** As in alarms.css. */
const ROW_HEIGHT_PX = 92;

type Props = {
  alarms: Alarm[];
  selection: Selection;
  shifts: Shifts;
  summary: ReactNode;
  empty: ReactNode;
  /** A click shows the alarm beside the list, instead of opening its page. */
  hasPreview: boolean;
  onNearEnd?: () => void;
  readMatches?: ReadMatches;
};

export function AlarmList(props: Props): ReactNode {
  const { alarms, selection, shifts, summary, empty, hasPreview, onNearEnd, readMatches } = props;
  const { current, isListed, indexAfter, stepTo, pick, claim } = selection;
  const ticks = useTicks(alarms, readMatches);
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
    if (!current || !claim()) return;
    if (current.acknowledged) toast(`Alarm ${current.id} is already acknowledged. Press j for the next.`);
    else perform(current.id, "ack");
  }
  const tick = (): void => (current && isListed && claim() ? ticks.toggle(current) : undefined);
  /** A key presses the control that has the focus, wherever the pointer is. */
  const isMeant = (event: MouseEvent, index: number): boolean =>
    (event.detail === 0 && !event.currentTarget.matches(":hover")) || shifts.claim(index);

  useShortcuts("Alarm list", [
    { keys: ["j", "ArrowDown"], does: "Next alarm", run: () => goTo(indexAfter(1)), repeats: true },
    { keys: ["k", "ArrowUp"], does: "Previous alarm", run: () => goTo(indexAfter(-1)), repeats: true },
    { keys: ["g", "Home"], does: "First alarm", run: () => goTo(0) },
    { keys: ["Enter"], does: "Open its page", run: () => current && navigate(alarmPath(current.id)) },
    mayOperate && { keys: ["x"], does: "Tick it", run: tick },
    mayOperate && { keys: ["*"], does: "Tick all, or none", run: ticks.toggleAll },
  ]);

  return (
    <section className={alarms.length > 0 ? "panel alarm-list" : "alarm-list"} aria-label="Alarm list">
      {alarms.length === 0 ? (
        empty
      ) : (
        <header>
          {mayOperate && (
            <label className="tick">
              <input
                type="checkbox"
                aria-label="Tick all"
                checked={ticks.hasAll || ticks.reading.isPending}
                onChange={ticks.toggleAll}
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
        onScroll={shifts.forgetAim}
        onPointerLeave={shifts.forgetAim}
      >
        <ul style={{ height: rows.getTotalSize() }}>
          {rows.getVirtualItems().map((row) => {
            const alarm = alarms[row.index] as Alarm;
            const { id, acknowledged } = alarm;
            const box = (
              <label className="tick">
                <input
                  type="checkbox"
                  aria-label={`Tick alarm ${id}`}
                  checked={ticks.has(id)}
                  readOnly
                  onClick={(event) => isMeant(event, row.index) && ticks.toggle(alarm)}
                />
              </label>
            );
            // By the second click of a double one, another alarm may have moved under the pointer.
            const ack = (
              <Button
                icon={Check}
                label={`Acknowledge alarm ${id}`}
                onClick={(event) => isFirstClick(event) && isMeant(event, row.index) && perform(id, "ack")}
              />
            );
            return (
              <li
                key={id}
                aria-current={id === current?.id}
                onPointerMove={(event) => shifts.aim(event, id)}
                aria-posinset={row.index + 1}
                aria-setsize={alarms.length}
                style={{ translate: `0 ${row.start}px` }}
              >
                <AlarmRow
                  alarm={alarm}
                  before={mayOperate && box}
                  after={mayOperate && !acknowledged && ack}
                  onPick={hasPreview ? () => pick(row.index) : undefined}
                />
              </li>
            );
          })}
        </ul>
      </div>
      {mayOperate && <BulkBar ticks={ticks} onKey={acknowledge} />}
    </section>
  );
}
