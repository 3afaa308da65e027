import { type RefObject, useEffect, useEffectEvent, useState } from "react";
import { clamp } from "../ui/format.ts";
import type { Cue } from "./cue.ts";
import { type ClipFrame, useFrames } from "./queries.ts";

/** Seeking this far into a frame is past any rounding of its time, and well before the next frame. */
const INTO_FRAME_MS = 2;

export type Playback = { frames: ClipFrame[]; index: number; seek: (index: number) => void };

/** Synchronises a video with its list of frames, for bounding boxes and frame stepping. */
export function usePlayback(video: RefObject<HTMLVideoElement | null>, cue: Cue): Playback {
  const frames = useFrames(cue.recording);
  const [positionMs, setPositionMs] = useState(0);
  const lastWhere = (test: (frame: ClipFrame) => boolean): number => Math.max(0, frames?.findLastIndex(test) ?? 0);

  function seek(index: number): void {
    const frame = frames?.[clamp(index, 0, frames.length - 1)];
    if (!frame || !video.current) return;
    video.current.currentTime = (frame.videoMs + INTO_FRAME_MS) / 1000;
    setPositionMs(frame.videoMs);
  }

  const seekToCue = useEffectEvent(({ atMs = 0 }: Cue) => seek(lastWhere((frame) => frame.atMs <= atMs)));
  const hasFrames = frames !== undefined;
  useEffect(() => (hasFrames ? seekToCue(cue) : undefined), [cue, hasFrames]);

  useEffect(() => {
    const element = video.current;
    if (!element) return;
    let request = element.requestVideoFrameCallback(function follow(_, { mediaTime }) {
      // While paused only seeking moves it, and the frame of an earlier seek must not undo a later one.
      if (!element.paused) setPositionMs(1000 * mediaTime);
      request = element.requestVideoFrameCallback(follow);
    });
    return () => element.cancelVideoFrameCallback(request);
  }, [video]);

  return { frames: frames ?? [], index: lastWhere(({ videoMs }) => videoMs <= positionMs + INTO_FRAME_MS), seek };
}
