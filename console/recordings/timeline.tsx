import { ChevronLeft, ChevronRight, Circle, Disc, DoorOpen, Film, Lock, Waves, Webhook, Wrench } from "lucide-react";
import type { ReactNode } from "react";
import { KINDS } from "../alarms/labels.ts";
import { urlOf } from "../api/base.ts";
import type { Recording } from "../api/types.ts";
import { type Appearance, Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { usePageTimeZone } from "../ui/clock.ts";
import { SegmentedControl } from "../ui/fields.tsx";
import { formatDuration, formatTime, percent } from "../ui/format.ts";
import { Panel } from "../ui/page.tsx";
import { EmptyState, Loaded } from "../ui/states.tsx";
import { type Cue, cueAt } from "./cue.ts";
import { SPANS, type TimeWindow } from "./time-window.ts";

const CAUSES: Record<Recording["cause"], Appearance> = {
  intrusion: { ...KINDS.intrusion, tone: "critical" },
  tamper: { ...KINDS.tamper, tone: "major" },
  "video-loss": { ...KINDS["video-loss"], tone: "offline" },
  demand: { label: "On demand", icon: Disc, tone: "warning" },
  input: { label: "Input", icon: DoorOpen, tone: "major" },
  external: { label: "External alarm", icon: Webhook, tone: "major" },
  continuous: { label: "Continuous", icon: Circle, tone: "neutral" },
};

/** Such an event raised no alarm, and must not look like one that was missed. */
const IN_MAINTENANCE: Appearance = { label: "Maintenance", icon: Wrench, tone: "warning" };

const MOVEMENT: Appearance = { label: "Movement", icon: Waves, tone: "warning" };

function appearanceOf({
  cause,
  duringMaintenance,
  movementOnly,
}: Pick<Recording, "cause" | "duringMaintenance" | "movementOnly">): Appearance {
  if (movementOnly) return MOVEMENT;
  return duringMaintenance ? IN_MAINTENANCE : CAUSES[cause];
}

const MAX_LISTED = 24;
const TICKS = [0, 0.25, 0.5, 0.75, 1];

type Props = {
  timeWindow: TimeWindow;
  /** What the player shows, if it is open. */
  shown?: { id: string; atMs: number };
  onCue: (cue: Cue) => void;
};

export function Timeline({ timeWindow, shown, onCue }: Props): ReactNode {
  const { sinceMs, untilMs, span, isNow } = timeWindow;
  const timeZone = usePageTimeZone();
  const placeOf = (atMs: number): number => (atMs - sinceMs) / (untilMs - sinceMs);
  const controls = (
    <>
      <Button icon={ChevronLeft} label="Earlier" onClick={() => timeWindow.shift(-1)} />
      <SegmentedControl
        label="Span"
        options={SPANS}
        value={span}
        onChange={(next) => timeWindow.setSpan(next, shown?.atMs)}
      />
      <Button icon={ChevronRight} label="Later" disabled={isNow} onClick={() => timeWindow.shift(1)} />
    </>
  );
  return (
    <Panel title="Recordings" actions={controls}>
      <div className="timeline">
        <div className="timeline-track">
          {timeWindow.query.data?.map(({ id, startedAt, endedAt, ...recording }) => (
            <i
              key={id}
              data-tone={appearanceOf(recording).tone}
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
              const cue = cueAt(event.target.valueAsNumber, timeWindow.query.data ?? []);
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
      <Loaded query={timeWindow.query}>
        {(recordings) =>
          recordings.length === 0 ? (
            <EmptyState icon={Film} title="Nothing recorded in this span">
              Choose a longer span, or go earlier.
            </EmptyState>
          ) : (
            <div className="recording-list">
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
                        : recording.movementOnly
                          ? "Movement with no person in it, which raised no alarm"
                          : undefined
                    }
                    aria-pressed={recording.id === shown?.id}
                    onClick={() => onCue({ recording })}
                  >
                    <span className="key-picture" data-tone="neutral">
                      {recording.picture ? <img src={urlOf(recording.picture)} alt="" loading="lazy" /> : <Film />}
                    </span>
                    <Badge {...appearanceOf(recording)} />
                    <span>
                      {formatTime(recording.startedAt, "moment", timeZone)}{" "}
                      <span className="muted">{formatDuration(recording.durationMs)}</span>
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
