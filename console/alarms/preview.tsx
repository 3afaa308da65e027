import { Maximize2 } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { Link } from "wouter";
import type { Alarm } from "../api/types.ts";
import { alarmPath } from "../ui/paths.ts";
import { AlarmClip } from "./alarm-clip.tsx";
import { AlarmFacts } from "./alarm-facts.tsx";
import { Changes } from "./changes.tsx";
import { Decision } from "./decision.tsx";
import { KINDS } from "./looks.ts";

/** A cursor that only passes over an alarm starts no video encoding. */
const DWELL_MS = 150;

/** The alarm under the cursor. It has no live picture, which would load a site's link for as long as the list is open. */
export function Preview({ alarm, isSteady }: { alarm: Alarm; isSteady: () => boolean }): ReactNode {
  const [hasDwelt, setHasDwelt] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setHasDwelt(true), DWELL_MS);
    return () => clearTimeout(timer);
  }, []);
  return (
    <section className="panel preview" aria-label="Chosen alarm">
      <header>
        <h2>
          {KINDS[alarm.kind].label} <span className="muted">#{alarm.id}</span>
        </h2>
        <div className="row">
          <Decision alarm={alarm} list={{ isSteady }} />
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
          <div className="stack">{hasDwelt && <Changes alarm={alarm} />}</div>
        </div>
      </div>
    </section>
  );
}
