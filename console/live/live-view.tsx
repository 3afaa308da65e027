import { type CSSProperties, type ReactNode, useEffect, useRef, useState } from "react";
import type { Camera, SightingTarget, Site } from "../api/types.ts";
import { formatRate, formatTime, percent } from "../ui/format.ts";
import "./live.css";
import { Snowflake, VideoOff } from "lucide-react";
import { connection } from "../feed/state.ts";
import { useNowMs, usePageTimeZone } from "../ui/clock.ts";
import { readableMessage } from "../ui/messages.ts";
import { Loading } from "../ui/states.tsx";
import { type ExternalStore, useStore } from "../ui/store.ts";
import { pictureFaultOf } from "./picture-fault.ts";
import type { LivePicture, LiveState } from "./stream.ts";

/** A solid box marks a target that has behaved like a person. A dashed one is only motion so far. */
export function BoundingBoxes({ targets }: { targets: SightingTarget[] }): ReactNode {
  return targets.map(({ id, confirmed, box: { x, y, width, height } }) => (
    <div
      key={id}
      className="bounding-box"
      data-confirmed={confirmed}
      style={{ left: percent(x), top: percent(y), width: percent(width), height: percent(height) }}
    />
  ));
}

type Props = {
  site: Site;
  camera: Camera;
  liveState: ExternalStore<LiveState>;
  isFrozen?: boolean;
  /** Magnifies the picture together with what is drawn on it. */
  zoomStyle?: CSSProperties;
  /** The caption is shown at the top left. */
  caption?: ReactNode;
  /** Overlays are drawn on the picture, in a box of exactly its size. */
  children?: ReactNode;
};

/** Styles a .viewport, which letterboxes a picture of this aspect ratio. */
export const aspectRatioStyle = (ratio?: number): CSSProperties => ({ "--ratio": ratio || 4 / 3 }) as CSSProperties;

/**
 * Shows one camera's live picture, and says so whenever it is not live. A canvas is used because an <img> would freeze
 * silently.
 */
export function LiveView({
  site,
  camera,
  liveState: source,
  isFrozen,
  zoomStyle,
  caption,
  children,
}: Props): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [shown, setShown] = useState<Pick<LivePicture, "capturedAt" | "fps"> & { ratio: number }>();
  useEffect(() => {
    if (isFrozen) return;
    const draw = (): void => {
      const { picture } = source.get();
      if (!picture || !canvas.current) return;
      const { width, height } = picture.bitmap;
      if (canvas.current.width !== width || canvas.current.height !== height)
        Object.assign(canvas.current, { width, height });
      canvas.current.getContext("2d")?.drawImage(picture.bitmap, 0, 0);
      setShown({ capturedAt: picture.capturedAt, fps: picture.fps, ratio: width / height });
    };
    draw();
    return source.subscribe(draw);
  }, [source, isFrozen]);

  useNowMs();
  const timeZone = usePageTimeZone();
  const isDisconnected = useStore(connection).phase === "lost";
  const pictureFault = pictureFaultOf({
    isDisconnected,
    site,
    camera,
    liveState: useStore(source),
    nowMs: performance.now(),
  });
  const state = isFrozen ? "frozen" : pictureFault ? "fault" : shown ? "live" : "waiting";
  return (
    <div className="viewport" data-state={state} data-camera={camera.id} style={aspectRatioStyle(shown?.ratio)}>
      <div className="viewport-picture" style={zoomStyle}>
        <canvas ref={canvas} role="img" aria-label={`Live picture of ${camera.name}`} />
        {children}
      </div>
      {state === "waiting" && <Loading />}
      {state === "fault" && (
        <div className="viewport-fault">
          <VideoOff />
          <strong>{pictureFault?.title}</strong>
          <p>{pictureFault?.detail && readableMessage(pictureFault.detail)}</p>
        </div>
      )}
      <div className="osd top">
        <span className="row">{caption}</span>
        {state === "live" && <span className="osd-label live">Live</span>}
        {state === "frozen" && (
          <span className="osd-label frozen">
            <Snowflake /> Frozen, not live
          </span>
        )}
      </div>
      {shown && (
        <div className="osd bottom">
          <time className="osd-label" dateTime={shown.capturedAt} title="By the site's clock">
            {formatTime(shown.capturedAt, "time", timeZone)}
          </time>
          {state === "live" && shown.fps > 0 && <span className="osd-label rate">{formatRate(shown.fps)}</span>}
        </div>
      )}
    </div>
  );
}
