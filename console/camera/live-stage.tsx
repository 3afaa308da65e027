import { Maximize, ScanEye, Snowflake, ZoomIn, ZoomOut } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import type { Camera, Sighting, Site, Zone } from "../api/types.ts";
import { Outlines } from "../live/outlines.tsx";
import { Screen } from "../live/screen.tsx";
import type { LivePicture } from "../live/stream.ts";
import { useLiveStream } from "../live/use-live-stream.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { PanButtons } from "./pan-buttons.tsx";
import { SnapshotMenu } from "./snapshot-menu.tsx";
import { useZoom } from "./use-zoom.ts";
import type { ZoneDraft } from "./zone-draft.ts";
import { ZoneLayer } from "./zone-layer.tsx";

type Props = {
  site: Site;
  camera: Camera;
  zones: Zone[];
  draft?: ZoneDraft;
  /** Absent while the detector's view is not wanted, or not known. */
  sighting?: Sighting;
  hasOverlay: boolean;
  toggleOverlay: () => void;
};

export function LiveStage({ site, camera, zones, draft, sighting, hasOverlay, toggleOverlay }: Props): ReactNode {
  const stage = useRef<HTMLDivElement>(null);
  const sight = useLiveStream(site, [camera]).sightOf(camera.id);
  const zoom = useZoom();
  const [frozen, setFrozen] = useState<{ picture?: LivePicture; sighting?: Sighting }>();
  const toggleFreeze = (): void => setFrozen(frozen ? undefined : { picture: sight.get().picture, sighting });
  const { targets = [], viewOffset = 0 } = (frozen ? frozen.sighting : sighting) ?? {};
  const mayPan = useMayOperate() && camera.canPan && site.online;
  useShortcuts("Camera", [
    { keys: [" "], does: "Freeze, or go live", run: toggleFreeze },
    { keys: ["+"], does: "Zoom in", run: () => zoom.by(2) },
    { keys: ["-"], does: "Zoom out", run: () => zoom.by(0.5) },
    { keys: ["o"], does: "Show or hide what the detector sees", run: toggleOverlay },
  ]);
  const caption = zoom.scale > 1 && <span className="screen-label">{zoom.scale}×, drag to move</span>;
  return (
    <>
      <div ref={stage} className="stage" data-zoomed={zoom.scale > 1} {...zoom.drag}>
        <Screen
          site={site}
          camera={camera}
          sight={sight}
          isFrozen={frozen !== undefined}
          lens={zoom.lens}
          caption={caption}
        >
          {hasOverlay && <Outlines targets={targets} />}
          {(hasOverlay || draft) && <ZoneLayer zones={zones} draft={draft} viewOffset={viewOffset} />}
        </Screen>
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
        <Button icon={ZoomOut} label="Zoom out" hint="-" disabled={zoom.scale === 1} onClick={() => zoom.by(0.5)} />
        <Button icon={ZoomIn} label="Zoom in" hint="+" onClick={() => zoom.by(2)} />
        {document.fullscreenEnabled && (
          <Button icon={Maximize} label="Full screen" onClick={() => stage.current?.requestFullscreen()} />
        )}
        <div className="row apart">
          {mayPan && <PanButtons camera={camera} />}
          {site.online && <SnapshotMenu camera={camera} frozen={frozen?.picture} />}
        </div>
      </div>
    </>
  );
}
