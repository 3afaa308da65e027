import { Check, CircleOff, CircleStop, Undo2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { onFirstClick } from "../ui/double-press.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { type Action, act, perform } from "./actions.ts";
import { isDetection } from "./looks.ts";
import type { Selection } from "./selection.ts";

/** `list` is given beside the list, which then has the "a" key. */
type Props = { alarm: Alarm; list?: Pick<Selection, "claim"> };

/** What an operator can decide about an alarm. */
export function Decision({ alarm, list }: Props): ReactNode {
  const { id, acknowledged, falseAlarm, state } = alarm;
  const mayOperate = useMayOperate();
  const [isClearing, setIsClearing] = useState(false);
  const decide = (action: Action): void => (!list || list.claim() ? perform(id, action) : undefined);
  const toggleFalse = (): void => decide(falseAlarm ? "unmark-false" : "mark-false");
  useShortcuts("Alarm", [
    mayOperate && !list && { keys: ["a"], does: "Acknowledge", run: () => decide("ack") },
    mayOperate && { keys: ["u"], does: "Take the acknowledgement back", run: () => decide("unack") },
    mayOperate && isDetection(alarm) && { keys: ["f"], does: "Mark as false, or unmark", run: toggleFalse },
  ]);
  if (!mayOperate) return null;
  return (
    <>
      {acknowledged ? (
        <Button icon={Undo2} hint="u" onClick={onFirstClick(() => decide("unack"))}>
          Unacknowledge
        </Button>
      ) : (
        <Button icon={Check} look="primary" hint="a" onClick={onFirstClick(() => decide("ack"))}>
          Acknowledge
        </Button>
      )}
      {isDetection(alarm) && (
        <Button icon={CircleOff} hint="f" aria-pressed={falseAlarm} onClick={onFirstClick(toggleFalse)}>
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
          submit={() => act(id, "clear")}
          onClose={() => setIsClearing(false)}
        >
          <p>Its source has not reported that it is over. Clearing tells every connected system that it is.</p>
        </FormDialog>
      )}
    </>
  );
}
