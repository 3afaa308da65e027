import { Maximize2 } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { Link } from "wouter";
import type { Alarm } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { useWidthOf } from "../ui/hooks.ts";
import { alarmPath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { AlarmActions } from "./alarm-actions.tsx";
import { AlarmClip } from "./alarm-clip.tsx";
import { AlarmDetails } from "./alarm-details.tsx";
import { AlarmHistory } from "./alarm-history.tsx";
import { AlarmList } from "./alarm-list.tsx";
import { AlarmStatus, AlarmTitle } from "./alarm-row.tsx";
import type { ReadMatches } from "./bulk-selection.ts";
import { CommentForm } from "./comment-form.tsx";
import { type AlarmCursor, useAlarmCursor } from "./cursor.ts";
import { IncidentTimeline, useIncident } from "./incident.tsx";
import { useShiftGuard } from "./shift-guard.ts";

/** Debounce: a cursor that only passes over an alarm must not make the archive transcode its clip. */
const DWELL_MS = 150;

/**
 * Previews the alarm under the cursor. It has no live view, which would load the site's link for as long as the list is
 * open.
 */
function AlarmPreview({ alarm, cursor }: { alarm: Alarm; cursor: AlarmCursor }): ReactNode {
  const { isListed, pin, confirmTarget, unpin } = cursor;
  useShortcuts("Alarm", [!isListed && { keys: ["Escape"], description: "Move on from it", run: unpin }]);
  const [hasDwelt, setHasDwelt] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setHasDwelt(true), DWELL_MS);
    return () => clearTimeout(timer);
  }, []);
  const incident = useIncident(alarm, hasDwelt);
  return (
    <section className="panel preview" aria-label="Chosen alarm" onFocusCapture={pin} onPointerDownCapture={pin}>
      <header>
        <h2>
          <AlarmTitle alarm={alarm} /> <span className="muted">#{alarm.id}</span>
        </h2>
        <div className="row">
          <AlarmActions alarm={alarm} list={cursor} />
          <Link href={alarmPath(alarm.id)} className="button">
            <Maximize2 />
            Open
          </Link>
        </div>
      </header>
      <div className="scroller">
        {alarm.picture && (hasDwelt ? <AlarmClip alarm={alarm} /> : <div className="player-placeholder" />)}
        <div className="panel-body preview-details">
          <AlarmDetails alarm={alarm} />
          <div className="stack">
            <AlarmHistory alarm={alarm} isEnabled={hasDwelt} confirmTarget={confirmTarget} />
            {incident && (
              <>
                <h3>Incident #{alarm.group}</h3>
                <IncidentTimeline alarms={incident} current={alarm} />
              </>
            )}
          </div>
        </div>
      </div>
      {!isListed && (
        <footer className="row">
          <span role="status">This alarm has left the list.</span>
          <AlarmStatus alarm={alarm} />
          <Button shortcutKey="Esc" aria-keyshortcuts="Escape" onClick={unpin}>
            Move on
          </Button>
        </footer>
      )}
    </section>
  );
}

const MIN_WIDTH_FOR_PREVIEW_PX = 1000;

type Props = {
  alarms: Alarm[];
  summary: ReactNode;
  /** This is shown in place of an empty list. */
  empty: ReactNode;
  onNearEnd?: () => void;
  readMatches?: ReadMatches;
};

/** Master-detail view: the list and, if there is room, a preview. The preview stays when the list becomes empty. */
export function AlarmSplitView(list: Props): ReactNode {
  const container = useRef<HTMLDivElement>(null);
  const hasPreview = useWidthOf(container) >= MIN_WIDTH_FOR_PREVIEW_PX;
  const shiftGuard = useShiftGuard(list.alarms);
  const cursor = useAlarmCursor(list.alarms, shiftGuard);
  const { current, confirmTarget } = cursor;
  const [commented, setCommented] = useState<Alarm>();
  const close = (): void => setCommented(undefined);
  useShortcuts("Alarm", [
    useMayOperate() &&
      !hasPreview &&
      current && { keys: ["c"], description: "Write a comment", run: () => confirmTarget() && setCommented(current) },
  ]);
  return (
    <div ref={container} className="alarm-split-view">
      <AlarmList {...list} cursor={cursor} shiftGuard={shiftGuard} hasPreview={hasPreview} />
      {hasPreview && current && <AlarmPreview key={current.id} alarm={current} cursor={cursor} />}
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
