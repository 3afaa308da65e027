import { useVirtualizer } from "@tanstack/react-virtual";
import { Check, CheckCheck } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { useLocation } from "wouter";
import type { Alarm } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { formatCount } from "../ui/format.ts";
import { alarmPath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { useAcknowledgeAll, useAlarmAction } from "./actions.ts";
import { AlarmRow } from "./alarm-row.tsx";
import type { Selection } from "./selection.ts";

/** As in alarms.css. */
const ROW_HEIGHT_PX = 92;

type Props = {
  alarms: Alarm[];
  selection: Selection;
  summary: ReactNode;
  /** A click shows the alarm beside the list, instead of opening its page. */
  hasPreview: boolean;
  onNearEnd?: () => void;
};

export function AlarmList({ alarms, selection, summary, hasPreview, onNearEnd }: Props): ReactNode {
  const { current, index, isSteady, ticked, isTicked, toggle, tickOnly, moveTo } = selection;
  const [, navigate] = useLocation();
  const mayOperate = useMayOperate();
  const perform = useAlarmAction();
  const acknowledging = useAcknowledgeAll();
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
    moveTo(wanted);
    rows.scrollToIndex(wanted);
    // Enter must open the alarm under the cursor, not press what was clicked last.
    scroller.current?.focus({ preventScroll: true });
  }
  const performIfSteady = (id: number): void => (isSteady() ? perform(id, "ack") : undefined);
  const toggleAll = (): void => tickOnly(ticked.length === alarms.length ? [] : alarms);
  const acknowledgeTicked = (): void => {
    const ids = ticked.filter(({ acknowledged }) => !acknowledged).map(({ id }) => id);
    if (!acknowledging.isPending) acknowledging.mutate(ids, { onSuccess: () => tickOnly([]) });
  };
  const acknowledge = (): void => (ticked.length > 0 ? acknowledgeTicked() : current && performIfSteady(current.id));

  useShortcuts("Alarm list", [
    { keys: ["j", "ArrowDown"], does: "Next alarm", run: () => goTo(index + 1), repeats: true },
    { keys: ["k", "ArrowUp"], does: "Previous alarm", run: () => goTo(index - 1), repeats: true },
    { keys: ["g", "Home"], does: "First alarm", run: () => goTo(0) },
    { keys: ["Enter"], does: "Open its page", run: () => current && navigate(alarmPath(current.id)) },
    mayOperate && { keys: ["a"], does: "Acknowledge it, or all that are ticked", run: acknowledge },
    mayOperate && { keys: ["x"], does: "Tick it", run: () => current && toggle(current.id) },
    mayOperate && { keys: ["*"], does: "Tick all, or none", run: toggleAll },
  ]);

  return (
    <section className="panel alarm-list" aria-label="Alarm list">
      <header>
        {mayOperate && (
          <label className="tick">
            <input
              type="checkbox"
              aria-label="Tick all"
              checked={ticked.length === alarms.length}
              onChange={toggleAll}
            />
          </label>
        )}
        {summary}
        {ticked.length > 0 && (
          <Button icon={CheckCheck} look="primary" disabled={acknowledging.isPending} onClick={acknowledgeTicked}>
            {acknowledging.isPending ? "Acknowledging" : "Acknowledge"} {formatCount(ticked.length)}
          </Button>
        )}
      </header>
      <div ref={scroller} className="scroller" tabIndex={-1}>
        <ul style={{ height: rows.getTotalSize() }}>
          {rows.getVirtualItems().map((row) => {
            const alarm = alarms[row.index] as Alarm;
            const { id, acknowledged } = alarm;
            const tick = (
              <label className="tick">
                <input
                  type="checkbox"
                  aria-label={`Tick alarm ${id}`}
                  checked={isTicked(id)}
                  onChange={() => toggle(id)}
                />
              </label>
            );
            // By the second click of a double one, another alarm may have moved under the pointer.
            const ack = (
              <Button
                icon={Check}
                label={`Acknowledge alarm ${id}`}
                onClick={({ detail }) => detail < 2 && perform(id, "ack")}
              />
            );
            return (
              <li
                key={id}
                aria-current={row.index === index}
                aria-posinset={row.index + 1}
                aria-setsize={alarms.length}
                style={{ translate: `0 ${row.start}px` }}
              >
                <AlarmRow
                  alarm={alarm}
                  before={mayOperate && tick}
                  after={mayOperate && !acknowledged && ack}
                  onPick={hasPreview ? () => moveTo(row.index) : undefined}
                />
              </li>
            );
          })}
        </ul>
      </div>
    </section>
  );
}
