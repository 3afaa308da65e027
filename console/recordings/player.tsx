import { type ReactNode, useEffect, useMemo, useRef, useState } from "react";
import { usePageTimeZone } from "../ui/clock.ts";
import { formatTime, percent } from "../ui/format.ts";
import type { ClipFrame } from "./queries.ts";
import "./recordings.css";
import { CircleAlert, LoaderCircle, Pause, Play, ScanEye, StepBack, StepForward } from "lucide-react";
import { urlOf } from "../api/base.ts";
import type { Recording } from "../api/types.ts";
import { aspectRatioStyle, BoundingBoxes } from "../live/live-view.tsx";
import { playableCodecs } from "../live/video-player.ts";
import { Button } from "../ui/button.tsx";
import { Select } from "../ui/fields.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { EmptyState } from "../ui/states.tsx";
import { type Cue, cueAfter } from "./cue.ts";
import { usePlayback } from "./use-playback.ts";

type ScrubberProps = { frames: ClipFrame[]; index: number; onChange: (index: number) => void };

/** The seek bar. Its track is red where a person is in view. */
function Scrubber({ frames, index, onChange }: ScrubberProps): ReactNode {
  const track = useMemo(() => {
    const colours = frames.map(({ targets }) =>
      targets.some(({ confirmed }) => confirmed) ? "#f0444f" : "var(--edge)",
    );
    const stops = colours.flatMap((colour, at) =>
      colour === colours[at + 1] ? [] : [`${colour} 0 ${percent((at + 1) / frames.length)}`],
    );
    return stops.length > 0 ? `linear-gradient(to right, ${stops})` : undefined;
  }, [frames]);
  return (
    <input
      type="range"
      className="scrubber"
      aria-label="Position"
      style={{ backgroundImage: track }}
      max={Math.max(0, frames.length - 1)}
      value={index}
      onChange={(event) => onChange(event.target.valueAsNumber)}
    />
  );
}

/** The lead-in is just long enough to see the room empty, because the operator is waiting. */
const LEAD_IN_MS = 2000;

const SPEEDS = ["0.5", "1", "2", "4"].map((speed) => [speed, `${speed}×`] as const);

const STATES: Record<Recording["state"], string> = {
  recording: "Clip, still recording",
  copying: "Clip, still arriving",
  complete: "Clip",
  partial: "Clip, incomplete",
};

type Props = {
  /** There must be at least one, oldest first. They play one after another. */
  recordings: Recording[];
  /** The player seeks to each new cue. Without one, it plays from just before the first event. */
  cue?: Cue;
  poster?: string;
  loops?: boolean;
  onShow?: (recording: Recording, atMs: number) => void;
};

function firstCue(recording: Recording): Cue {
  return { recording, atMs: recording.eventAt ? Date.parse(recording.eventAt) - LEAD_IN_MS : undefined };
}

export function Player({ recordings, cue: requestedCue, poster, loops = false, onShow }: Props): ReactNode {
  const video = useRef<HTMLVideoElement>(null);
  const lastFrame = useRef<HTMLCanvasElement>(null);
  const [cue, setCue] = useState(() => requestedCue ?? firstCue(recordings[0] as Recording));
  const [state, setState] = useState<"loading" | "ready" | "failed">("loading");
  const [isPlaying, setIsPlaying] = useState(true);
  const [showsBoxes, setShowsBoxes] = useState(true);
  const [speed, setSpeed] = useState("1");
  const { frames, index, seek } = usePlayback(video, cue);
  const timeZone = usePageTimeZone();
  const { recording } = cue;
  const frame = frames[index];
  const [hasOriginalFailed, setHasOriginalFailed] = useState(false);
  // A browser that decodes H.265 spares the archive a conversion.
  const playsOriginal =
    !hasOriginalFailed && recording.playsAsSent && recording.codec === "h265" && playableCodecs().includes("h265");

  useEffect(() => requestedCue && setCue(requestedCue), [requestedCue]);
  useEffect(() => frame && onShow?.(recording, frame.atMs), [recording, frame, onShow]);
  useEffect(() => {
    if (!video.current || !cue || state !== "ready") return;
    video.current.playbackRate = Number(speed);
    if (!isPlaying) return video.current.pause();
    // A phone that is saving power plays nothing until it is tapped.
    video.current.play().catch((error: Error) => error.name === "NotAllowedError" && setIsPlaying(false));
  }, [cue, state, isPlaying, speed]);

  function playNext(): void {
    const next = cueAfter(recording, recordings, loops);
    setIsPlaying(next !== undefined);
    // The last frame stays visible while the next video loads.
    if (video.current)
      lastFrame.current?.getContext("2d")?.drawImage(video.current, 0, 0, recording.width, recording.height);
    if (next) setCue(next);
  }
  function stopAt(wanted: number): void {
    video.current?.pause();
    setIsPlaying(false);
    seek(wanted);
  }
  const toggle = (): void => setIsPlaying(!isPlaying);
  useShortcuts("Clip", [
    { keys: [" "], description: "Play or pause", run: toggle },
    { keys: [","], description: "Previous frame", run: () => stopAt(index - 1), repeats: true },
    { keys: ["."], description: "Next frame", run: () => stopAt(index + 1), repeats: true },
    { keys: ["o"], description: "Show or hide the outlines", run: () => setShowsBoxes(!showsBoxes) },
  ]);

  const current = recordings.find(({ id }) => id === recording.id) ?? recording;
  const still = poster ?? (recording.picture && urlOf(recording.picture));
  const retry = (
    <Button
      onClick={() => (current.video === recording.video ? video.current?.load() : setCue({ recording: current }))}
    >
      Try again
    </Button>
  );
  return (
    <div className="player">
      <div className="viewport" style={aspectRatioStyle(recording.width / recording.height)}>
        <div className="viewport-picture">
          {still && <img src={still} alt="" />}
          <canvas key={requestedCue?.recording.id} ref={lastFrame} width={recording.width} height={recording.height} />
          <video
            ref={video}
            src={urlOf(playsOriginal ? `${recording.video}&original=true` : recording.video)}
            aria-label="Recorded clip"
            muted
            playsInline
            preload="auto"
            onLoadStart={() => setState("loading")}
            onLoadedMetadata={() => setState("ready")}
            onError={() => (playsOriginal ? setHasOriginalFailed(true) : setState("failed"))}
            onEnded={playNext}
          />
          {showsBoxes && state === "ready" && frame && <BoundingBoxes targets={frame.targets} />}
        </div>
        {state === "failed" && (
          <EmptyState icon={CircleAlert} tone="critical" title="The clip does not play" action={retry}>
            The archive may be down, or this browser may lack H.264.
          </EmptyState>
        )}
        <div className="osd top">
          <span className="osd-label">
            {state === "loading" && <LoaderCircle />}
            {state === "loading" ? "Preparing the clip" : STATES[current.state]}
          </span>
          {frame?.isPreview && <span className="osd-label">Reduced until the full frame arrives</span>}
        </div>
        {frame && state === "ready" && (
          <div className="osd bottom">
            <time className="osd-label">{formatTime(frame.atMs, "full", timeZone)}</time>
          </div>
        )}
      </div>
      <div className="toolbar">
        <Button icon={isPlaying ? Pause : Play} label={isPlaying ? "Pause" : "Play"} variant="quiet" onClick={toggle} />
        <Button
          icon={StepBack}
          label="Previous frame"
          shortcutKey=","
          variant="quiet"
          onClick={() => stopAt(index - 1)}
        />
        <Button
          icon={StepForward}
          label="Next frame"
          shortcutKey="."
          variant="quiet"
          onClick={() => stopAt(index + 1)}
        />
        <Scrubber frames={frames} index={index} onChange={stopAt} />
        <output className="muted" aria-label="Frame" aria-live="off">
          {frames.length > 0 ? index + 1 : 0} / {frames.length}
        </output>
        <Select label="Speed" options={SPEEDS} value={speed} onChange={setSpeed} />
        <Button
          icon={ScanEye}
          label="Outlines"
          shortcutKey="o"
          aria-pressed={showsBoxes}
          onClick={() => setShowsBoxes(!showsBoxes)}
        />
      </div>
    </div>
  );
}
