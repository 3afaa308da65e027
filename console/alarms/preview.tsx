import { Maximize2 } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Link } from "wouter";
import type { Alarm } from "../api/types.ts";
import { Button } from "../ui/button.tsx";
import { alarmPath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { AlarmClip } from "./alarm-clip.tsx";
import { AlarmFacts } from "./alarm-facts.tsx";
import { Changes } from "./changes.tsx";
import { Decision } from "./decision.tsx";
import type { Selection } from "./selection.ts";
import { AlarmStatus } from "./status.tsx";
import { AlarmTitle } from "./title.tsx";

/** A cursor that only passes over an alarm starts no video encoding. */
const DWELL_MS = 150;

/** The alarm under the cursor. It has no live picture, which would load a site's link for as long as the list is open. */
export function Preview({ alarm, selection }: { alarm: Alarm; selection: Selection }): ReactNode {
  const { isListed, choose, claim, release } = selection;
  useShortcuts("Alarm", [!isListed && { keys: ["Escape"], does: "Move on from it", run: release }]);
  const [hasDwelt, setHasDwelt] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setHasDwelt(true), DWELL_MS);
    return () => clearTimeout(timer);
  }, []);
  return (
    <section className="panel preview" aria-label="Chosen alarm" onFocusCapture={choose} onPointerDownCapture={choose}>
      <header>
        <h2>
          <AlarmTitle alarm={alarm} /> <span className="muted">#{alarm.id}</span>
        </h2>
        <div className="row">
          <Decision alarm={alarm} list={selection} />
          <Link href={alarmPath(alarm.id)} className="button">
            <Maximize2 />
            Open
          </Link>
        </div>
      </header>
      <div className="scroller">
        {alarm.picture && (hasDwelt ? <AlarmClip alarm={alarm} /> : <div className="player-space" />)}
        <div className="panel-body preview-details">
          <AlarmFacts alarm={alarm} />
          <div className="stack">
            <Changes alarm={alarm} isWanted={hasDwelt} claim={claim} />
          </div>
        </div>
      </div>
      {!isListed && (
        <footer className="row">
          <span role="status">This alarm has left the list.</span>
          <AlarmStatus alarm={alarm} />
          <Button hint="Esc" aria-keyshortcuts="Escape" onClick={release}>
            Move on
          </Button>
        </footer>
      )}
    </section>
  );
}
