import { type ReactNode, useRef, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { useWidthOf } from "../ui/hooks.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { AlarmList } from "./alarm-list.tsx";
import { CommentForm } from "./comment-form.tsx";
import { Preview } from "./preview.tsx";
import { useSelection } from "./selection.ts";
import { useShifts } from "./shifts.ts";
import type { ReadMatches } from "./ticks.ts";
import { AlarmTitle } from "./title.tsx";

const PREVIEW_FROM_PX = 1000;

type Props = {
  alarms: Alarm[];
  summary: ReactNode;
  /** Shown in place of an empty list. */
  empty: ReactNode;
  onNearEnd?: () => void;
  readMatches?: ReadMatches;
};

/** A list of alarms and, if there is room, the chosen one beside it. It outlives the list's last alarm. */
export function Board(list: Props): ReactNode {
  const board = useRef<HTMLDivElement>(null);
  const hasPreview = useWidthOf(board) >= PREVIEW_FROM_PX;
  const shifts = useShifts(list.alarms);
  const selection = useSelection(list.alarms, shifts);
  const { current, claim } = selection;
  const [commented, setCommented] = useState<Alarm>();
  const close = (): void => setCommented(undefined);
  useShortcuts("Alarm", [
    useMayOperate() &&
      !hasPreview &&
      current && { keys: ["c"], does: "Write a comment", run: () => claim() && setCommented(current) },
  ]);
  return (
    <div ref={board} className="alarm-board">
      <AlarmList {...list} selection={selection} shifts={shifts} hasPreview={hasPreview} />
      {hasPreview && current && <Preview key={current.id} alarm={current} selection={selection} />}
      {commented && (
        <Dialog title={`Add to alarm ${commented.id}`} onClose={close}>
          <div className="stack">
            <p>
              <AlarmTitle alarm={commented} />
            </p>
            <CommentForm id={commented.id} onDone={close} />
          </div>
        </Dialog>
      )}
    </div>
  );
}
