import { ChevronLeft, ChevronRight, Circle, Disc, Film, Lock, Wrench } from "lucide-react";
import type { ReactNode } from "react";
import { KINDS } from "../alarms/looks.ts";
import { urlOf } from "../api/base.ts";
import type { Recording } from "../api/types.ts";
import { Badge, type Look } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { Segments } from "../ui/fields.tsx";
import { formatSpan, formatTime, percent } from "../ui/format.ts";
import { Panel } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { usePageTimeZone } from "../ui/time-zone.ts";
import { type Cue, cueAt } from "./cue.ts";
import { SPANS, type TimeWindow } from "./use-window.ts";

const CAUSES: Record<Recording["cause"], Look> = {
  intrusion: { ...KINDS.intrusion, tone: "critical" },
  tamper: { ...KINDS.tamper, tone: "major" },
  "video-loss": { ...KINDS["video-loss"], tone: "offline" },
  demand: { label: "On demand", icon: Disc, tone: "warning" },
  continuous: { label: "Continuous", icon: Circle, tone: "neutral" },
};

/** Such an event raised no alarm, and must not look like one that was missed. */
const IN_MAINTENANCE: Look = { label: "Maintenance", icon: Wrench, tone: "warning" };

const lookOf = ({ cause, duringMaintenance }: Pick<Recording, "cause" | "duringMaintenance">): Look =>
  duringMaintenance ? IN_MAINTENANCE : CAUSES[cause];

const MAX_LISTED = 24;
const TICKS = [0, 0.25, 0.5, 0.75, 1];

type Props = {
  window: TimeWindow;
  /** What the player shows, if it is open. */
  shown?: { id: string; atMs: number };
  onCue: (cue: Cue) => void;
};

export function Timeline({ window, shown, onCue }: Props): ReactNode {
  const { sinceMs, untilMs, span, isNow } = window;
  const timeZone = usePageTimeZone();
  const placeOf = (atMs: number): number => (atMs - sinceMs) / (untilMs - sinceMs);
  const controls = (
    <>
      <Button icon={ChevronLeft} label="Earlier" onClick={() => window.shift(-1)} />
      <Segments label="Span" options={SPANS} value={span} onChange={(next) => window.setSpan(next, shown?.atMs)} />
      <Button icon={ChevronRight} label="Later" disabled={isNow} onClick={() => window.shift(1)} />
    </>
  );
  return (
    <Panel title="Recordings" actions={controls}>
      <div className="timeline">
        <div className="timeline-track">
          {window.query.data?.map(({ id, startedAt, endedAt, ...recording }) => (
            <i
              key={id}
              data-tone={lookOf(recording).tone}
              data-maintenance={recording.duringMaintenance}
              style={{
                left: percent(placeOf(Date.parse(startedAt))),
                right: percent(1 - placeOf(Date.parse(endedAt))),
              }}
            />
          ))}
          {shown && <b style={{ left: percent(placeOf(shown.atMs)) }} />}
          <input
            type="range"
            aria-label="Timeline"
            aria-valuetext={formatTime(shown?.atMs ?? untilMs, "full", timeZone)}
            min={sinceMs}
            max={untilMs}
            step={(untilMs - sinceMs) / 2000}
            value={shown?.atMs ?? untilMs}
            onChange={(event) => {
              const cue = cueAt(event.target.valueAsNumber, window.query.data ?? []);
              if (cue) onCue(cue);
            }}
          />
        </div>
        <div className="timeline-ticks">
          {TICKS.map((tick) => (
            <span key={tick}>
              {formatTime(
                sinceMs + tick * (untilMs - sinceMs),
                tick === 0 || span === "168" ? "moment" : "minute",
                timeZone,
              )}
            </span>
          ))}
        </div>
      </div>
      <Loaded query={window.query}>
        {(recordings) =>
          recordings.length === 0 ? (
            <Empty icon={Film} title="Nothing recorded in this span">
              Choose a longer span, or go earlier.
            </Empty>
          ) : (
            <div className="reel">
              {recordings
                .slice(-MAX_LISTED)
                .toReversed()
                .map((recording) => (
                  <button
                    key={recording.id}
                    type="button"
                    title={
                      recording.duringMaintenance
                        ? `${CAUSES[recording.cause].label} during a maintenance window`
                        : undefined
                    }
                    aria-pressed={recording.id === shown?.id}
                    onClick={() => onCue({ recording })}
                  >
                    <span className="key-picture" data-tone="neutral">
                      {recording.picture ? <img src={urlOf(recording.picture)} alt="" loading="lazy" /> : <Film />}
                    </span>
                    <Badge {...lookOf(recording)} />
                    <span>
                      {formatTime(recording.startedAt, "moment", timeZone)}{" "}
                      <span className="muted">{formatSpan(recording.durationMs)}</span>
                      {recording.hold && <Lock role="img" aria-label="On hold" />}
                    </span>
                  </button>
                ))}
            </div>
          )
        }
      </Loaded>
    </Panel>
  );
}
