import { Check, CircleOff, CircleStop, Undo2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { onFirstClick } from "../ui/double-press.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import type { AlarmCursor } from "./cursor.ts";
import { mayBeFalse } from "./labels.ts";
import { type AlarmAction, runAlarmAction, sendAlarmAction } from "./requests.ts";

/** `list` is given in the preview, where the list handles the "a" key. */
type Props = { alarm: Alarm; list?: Pick<AlarmCursor, "confirmTarget"> };

/** The buttons and shortcuts that acknowledge an alarm, mark it as false or clear it. */
export function AlarmActions({ alarm, list }: Props): ReactNode {
  const { id, acknowledged, falseAlarm, state } = alarm;
  const mayOperate = useMayOperate();
  const [isClearing, setIsClearing] = useState(false);
  const apply = (action: AlarmAction): void => (!list || list.confirmTarget() ? runAlarmAction(id, action) : undefined);
  const toggleFalse = (): void => apply(falseAlarm ? "unmark-false" : "mark-false");
  useShortcuts("Alarm", [
    mayOperate && !list && { keys: ["a"], description: "Acknowledge", run: () => apply("ack") },
    mayOperate && { keys: ["u"], description: "Take the acknowledgement back", run: () => apply("unack") },
    mayOperate && mayBeFalse(alarm) && { keys: ["f"], description: "Mark as false, or unmark", run: toggleFalse },
  ]);
  if (!mayOperate) return null;
  return (
    <>
      {acknowledged ? (
        <Button icon={Undo2} shortcutKey="u" onClick={onFirstClick(() => apply("unack"))}>
          Unacknowledge
        </Button>
      ) : (
        <Button icon={Check} variant="primary" shortcutKey="a" onClick={onFirstClick(() => apply("ack"))}>
          Acknowledge
        </Button>
      )}
      {mayBeFalse(alarm) && (
        <Button icon={CircleOff} shortcutKey="f" aria-pressed={falseAlarm} onClick={onFirstClick(toggleFalse)}>
          False alarm
        </Button>
      )}
      {state === "raised" && !list && (
        <Button icon={CircleStop} onClick={() => setIsClearing(true)}>
          Clear
        </Button>
      )}
      {isClearing && (
        <FormDialog
          title={`Clear alarm ${id}?`}
          action="Clear it"
          isDangerous
          submit={() => sendAlarmAction(id, "clear")}
          onClose={() => setIsClearing(false)}
        >
          <p>Its source has not reported that it is over. Clearing tells every connected system that it is.</p>
        </FormDialog>
      )}
    </>
  );
}
