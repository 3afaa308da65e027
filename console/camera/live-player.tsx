import { Maximize, ScanEye, Snowflake, ZoomIn, ZoomOut } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import type { Camera, Sighting, Site, Zone } from "../api/types.ts";
import { BoundingBoxes, LiveView } from "../live/live-view.tsx";
import { type LivePicture, useLiveStream } from "../live/stream.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { useDigitalZoom } from "./digital-zoom.ts";
import { PtzControls } from "./ptz-controls.tsx";
import { SnapshotMenu } from "./snapshot-menu.tsx";
import type { ZoneDraft } from "./zone-draft.ts";
import { ZoneOverlay } from "./zone-overlay.tsx";

type Props = {
  site: Site;
  camera: Camera;
  zones: Zone[];
  draft?: ZoneDraft;
  /** This is absent while the detector's overlay is off, or its data is unavailable. */
  sighting?: Sighting;
  hasOverlay: boolean;
  toggleOverlay: () => void;
};

export function LivePlayer({ site, camera, zones, draft, sighting, hasOverlay, toggleOverlay }: Props): ReactNode {
  const container = useRef<HTMLDivElement>(null);
  const liveState = useLiveStream(site, [camera]).liveStateOf(camera.id);
  const zoom = useDigitalZoom();
  const [frozen, setFrozen] = useState<{ picture?: LivePicture; sighting?: Sighting }>();
  function toggleFreeze(): void {
    const { picture } = liveState.get();
    // Copying it reads its JPEG now, before the next frame closes its bitmap.
    setFrozen(frozen ? undefined : { picture: picture && { ...picture }, sighting });
  }
  const { targets = [], viewOffset = 0 } = (frozen ? frozen.sighting : sighting) ?? {};
  const mayPan = useMayOperate() && camera.canPan && site.online;
  useShortcuts("Camera", [
    { keys: [" "], description: "Freeze, or go live", run: toggleFreeze },
    { keys: ["+"], description: "Zoom in", run: () => zoom.by(2) },
    { keys: ["-"], description: "Zoom out", run: () => zoom.by(0.5) },
    { keys: ["o"], description: "Show or hide what the detector sees", run: toggleOverlay },
  ]);
  const caption = zoom.scale > 1 && <span className="osd-label">{zoom.scale}×, drag to move</span>;
  return (
    <>
      <div ref={container} className="live-player" data-zoomed={zoom.scale > 1} {...zoom.drag}>
        <LiveView
          site={site}
          camera={camera}
          liveState={liveState}
          isFrozen={frozen !== undefined}
          zoomStyle={zoom.zoomStyle}
          caption={caption}
        >
          {hasOverlay && <BoundingBoxes targets={targets} />}
          {(hasOverlay || draft) && <ZoneOverlay zones={zones} draft={draft} viewOffset={viewOffset} />}
        </LiveView>
      </div>
      <div className="toolbar">
        <Button icon={Snowflake} aria-pressed={frozen !== undefined} onClick={toggleFreeze}>
          Freeze
        </Button>
        <Button
          icon={ScanEye}
          aria-pressed={hasOverlay}
          title="Zones, and what the detector sees"
          onClick={toggleOverlay}
        >
          Detector
        </Button>
        <Button
          icon={ZoomOut}
          label="Zoom out"
          shortcutKey="-"
          disabled={zoom.scale === 1}
          onClick={() => zoom.by(0.5)}
        />
        <Button icon={ZoomIn} label="Zoom in" shortcutKey="+" onClick={() => zoom.by(2)} />
        {document.fullscreenEnabled && (
          <Button icon={Maximize} label="Full screen" onClick={() => container.current?.requestFullscreen()} />
        )}
        <div className="row push-right">
          {mayPan && <PtzControls camera={camera} />}
          {site.online && <SnapshotMenu camera={camera} frozen={frozen?.picture} />}
        </div>
      </div>
    </>
  );
}
