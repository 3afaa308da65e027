import { Check, CircleOff, CircleStop, Undo2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { act, useAlarmAction } from "./actions.ts";
import { isDetection } from "./looks.ts";

/** What an operator can decide about an alarm. `isBesideList` leaves the "a" key to the list. */
export function Decision({ alarm, isBesideList }: { alarm: Alarm; isBesideList?: boolean }): ReactNode {
  const { id, acknowledged, falseAlarm, state } = alarm;
  const mayOperate = useMayOperate();
  const perform = useAlarmAction();
  const [isClearing, setIsClearing] = useState(false);
  const toggleFalse = (): void => perform(id, falseAlarm ? "unmark-false" : "mark-false");
  useShortcuts("Alarm", [
    mayOperate && !isBesideList && { keys: ["a"], does: "Acknowledge", run: () => perform(id, "ack") },
    mayOperate && { keys: ["u"], does: "Take the acknowledgement back", run: () => perform(id, "unack") },
    mayOperate && isDetection(alarm) && { keys: ["f"], does: "Mark as false, or unmark", run: toggleFalse },
  ]);
  if (!mayOperate) return null;
  return (
    <>
      {acknowledged ? (
        <Button icon={Undo2} hint="u" onClick={() => perform(id, "unack")}>
          Unacknowledge
        </Button>
      ) : (
        <Button icon={Check} look="primary" hint="a" onClick={() => perform(id, "ack")}>
          Acknowledge
        </Button>
      )}
      {isDetection(alarm) && (
        <Button icon={CircleOff} hint="f" aria-pressed={falseAlarm} onClick={toggleFalse}>
          False alarm
        </Button>
      )}
      {state === "raised" && !isBesideList && (
        <Button icon={CircleStop} onClick={() => setIsClearing(true)}>
          Clear
        </Button>
      )}
      {isClearing && (
        <FormDialog
          title={`Clear alarm ${id}?`}
          action="Clear it"
          isDangerous
          submit={() => act(id, "clear")}
          onClose={() => setIsClearing(false)}
        >
          <p>Its source has not reported that it is over. Clearing tells every connected system that it is.</p>
        </FormDialog>
      )}
    </>
  );
}
