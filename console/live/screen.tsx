import "./live.css";
import { Snowflake, VideoOff } from "lucide-react";
import { type CSSProperties, type ReactNode, useEffect, useRef, useState } from "react";
import type { Camera, Site } from "../api/types.ts";
import { link } from "../feed/state.ts";
import { type Cell, useCell } from "../ui/cell.ts";
import { useNowMs } from "../ui/clock.ts";
import { formatRate, formatTime } from "../ui/format.ts";
import { readableMessage } from "../ui/messages.ts";
import { Loading } from "../ui/states.tsx";
import { usePageTimeZone } from "../ui/time-zone.ts";
import { blindnessOf } from "./blindness.ts";
import type { LivePicture, Sight } from "./stream.ts";

type Props = {
  site: Site;
  camera: Camera;
  sight: Cell<Sight>;
  isFrozen?: boolean;
  /** Magnifies the picture together with what is drawn on it. */
  lens?: CSSProperties;
  /** At the top left. */
  caption?: ReactNode;
  /** Drawn on the picture, in a box of exactly its size. */
  children?: ReactNode;
};

/** For a .screen, which fits a picture of this shape inside itself. */
export const shapeOf = (ratio?: number): CSSProperties => ({ "--ratio": ratio || 4 / 3 }) as CSSProperties;

/** One camera's live picture, which says so whenever it is not live. */
export function Screen({ site, camera, sight: source, isFrozen, lens, caption, children }: Props): ReactNode {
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
  const isLinkLost = useCell(link).phase === "lost";
  const blindness = blindnessOf({ isLinkLost, site, camera, sight: useCell(source), nowMs: performance.now() });
  const state = isFrozen ? "frozen" : blindness ? "blind" : shown ? "live" : "waiting";
  return (
    <div className="screen" data-state={state} data-camera={camera.id} style={shapeOf(shown?.ratio)}>
      <div className="screen-picture" style={lens}>
        <canvas ref={canvas} role="img" aria-label={`Live picture of ${camera.name}`} />
        {children}
      </div>
      {state === "waiting" && <Loading />}
      {state === "blind" && (
        <div className="screen-blind">
          <VideoOff />
          <strong>{blindness?.title}</strong>
          <p>{blindness?.detail && readableMessage(blindness.detail)}</p>
        </div>
      )}
      <div className="screen-labels top">
        <span className="row">{caption}</span>
        {state === "live" && <span className="screen-label live">Live</span>}
        {state === "frozen" && (
          <span className="screen-label frozen">
            <Snowflake /> Frozen, not live
          </span>
        )}
      </div>
      {shown && (
        <div className="screen-labels bottom">
          <time className="screen-label" dateTime={shown.capturedAt} title="By the site's clock">
            {formatTime(shown.capturedAt, "time", timeZone)}
          </time>
          {state === "live" && shown.fps > 0 && <span className="screen-label rate">{formatRate(shown.fps)}</span>}
        </div>
      )}
    </div>
  );
}
