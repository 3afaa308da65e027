import { usePageTimeZone } from "../ui/time-zone.ts";
import "./recordings.css";
import { CircleAlert, LoaderCircle, Pause, Play, ScanEye, StepBack, StepForward } from "lucide-react";
import { type ReactNode, useEffect, useRef, useState } from "react";
import { urlOf } from "../api/base.ts";
import type { Recording } from "../api/types.ts";
import { Outlines } from "../live/outlines.tsx";
import { shapeOf } from "../live/screen.tsx";
import { Button } from "../ui/button.tsx";
import { Select } from "../ui/fields.tsx";
import { formatTime } from "../ui/format.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { Empty } from "../ui/states.tsx";
import { type Cue, cueAfter } from "./cue.ts";
import { Scrubber } from "./scrubber.tsx";
import { usePlayback } from "./use-playback.ts";

/** Enough to see the room empty, and no longer: the operator is waiting. */
const LEAD_IN_MS = 2000;

const SPEEDS = ["0.5", "1", "2", "4"].map((speed) => [speed, `${speed}×`] as const);

const STATES: Record<Recording["state"], string> = {
  recording: "Clip, still recording",
  copying: "Clip, still arriving",
  complete: "Clip",
  partial: "Clip, incomplete",
};

type Props = {
  /** Oldest first, and at least one. They play one after another. */
  recordings: Recording[];
  /** Each new one is obeyed. Without any, it plays from just before the first event. */
  cue?: Cue;
  poster?: string;
  loops?: boolean;
  onShow?: (recording: Recording, atMs: number) => void;
};

function firstCue(recording: Recording): Cue {
  return { recording, atMs: recording.eventAt ? Date.parse(recording.eventAt) - LEAD_IN_MS : undefined };
}

export function Player({ recordings, cue: given, poster, loops = false, onShow }: Props): ReactNode {
  const video = useRef<HTMLVideoElement>(null);
  const lastFrame = useRef<HTMLCanvasElement>(null);
  const [cue, setCue] = useState(() => given ?? firstCue(recordings[0] as Recording));
  const [state, setState] = useState<"loading" | "ready" | "failed">("loading");
  const [isPlaying, setIsPlaying] = useState(true);
  const [isOutlined, setIsOutlined] = useState(true);
  const [speed, setSpeed] = useState("1");
  const { frames, index, seek } = usePlayback(video, cue);
  const timeZone = usePageTimeZone();
  const { recording } = cue;
  const frame = frames[index];

  useEffect(() => given && setCue(given), [given]);
  useEffect(() => frame && onShow?.(recording, frame.atMs), [recording, frame, onShow]);
  useEffect(() => {
    if (!video.current || !cue || state !== "ready") return;
    video.current.playbackRate = Number(speed);
    if (!isPlaying) return video.current.pause();
    // A phone that is saving power plays nothing until it is tapped.
    video.current.play().catch((error: Error) => error.name === "NotAllowedError" && setIsPlaying(false));
  }, [cue, state, isPlaying, speed]);

  function playOn(): void {
    const next = cueAfter(recording, recordings, loops);
    setIsPlaying(next !== undefined);
    // It shows through while the next video loads.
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
    { keys: [" "], does: "Play or pause", run: toggle },
    { keys: [","], does: "Previous frame", run: () => stopAt(index - 1), repeats: true },
    { keys: ["."], does: "Next frame", run: () => stopAt(index + 1), repeats: true },
    { keys: ["o"], does: "Show or hide the outlines", run: () => setIsOutlined(!isOutlined) },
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
      <div className="screen" style={shapeOf(recording.width / recording.height)}>
        <div className="screen-picture">
          {still && <img src={still} alt="" />}
          <canvas key={given?.recording.id} ref={lastFrame} width={recording.width} height={recording.height} />
          <video
            ref={video}
            src={urlOf(recording.video)}
            aria-label="Recorded clip"
            muted
            playsInline
            preload="auto"
            onLoadStart={() => setState("loading")}
            onLoadedMetadata={() => setState("ready")}
            onError={() => setState("failed")}
            onEnded={playOn}
          />
          {isOutlined && state === "ready" && frame && <Outlines targets={frame.targets} />}
        </div>
        {state === "failed" && (
          <Empty icon={CircleAlert} tone="critical" title="The clip does not play" action={retry}>
            The archive may be down, or this browser may lack H.264.
          </Empty>
        )}
        <div className="screen-labels top">
          <span className="screen-label">
            {state === "loading" && <LoaderCircle />}
            {state === "loading" ? "Preparing the clip" : STATES[current.state]}
          </span>
          {frame?.isPreview && <span className="screen-label">Reduced until the full frame arrives</span>}
        </div>
        {frame && state === "ready" && (
          <div className="screen-labels bottom">
            <time className="screen-label">{formatTime(frame.atMs, "full", timeZone)}</time>
          </div>
        )}
      </div>
      <div className="toolbar">
        <Button icon={isPlaying ? Pause : Play} label={isPlaying ? "Pause" : "Play"} look="quiet" onClick={toggle} />
        <Button icon={StepBack} label="Previous frame" hint="," look="quiet" onClick={() => stopAt(index - 1)} />
        <Button icon={StepForward} label="Next frame" hint="." look="quiet" onClick={() => stopAt(index + 1)} />
        <Scrubber frames={frames} index={index} onChange={stopAt} />
        <output className="muted" aria-label="Frame" aria-live="off">
          {frames.length > 0 ? index + 1 : 0} / {frames.length}
        </output>
        <Select label="Speed" options={SPEEDS} value={speed} onChange={setSpeed} />
        <Button
          icon={ScanEye}
          label="Outlines"
          hint="o"
          aria-pressed={isOutlined}
          onClick={() => setIsOutlined(!isOutlined)}
        />
      </div>
    </div>
  );
}
