import "./camera.css";
import { useQuery } from "@tanstack/react-query";
import { Radio, Siren, VideoOff } from "lucide-react";
import { type ReactNode, useCallback, useState } from "react";
import { Link } from "wouter";
import { AlarmRow } from "../alarms/alarm-row.tsx";
import { api, dataOf } from "../api/client.ts";
import type { Camera, Recording, Sighting, Site } from "../api/types.ts";
import { link, useAlarmsAt } from "../feed/state.ts";
import { CONDITIONS } from "../fleet/condition.ts";
import type { Cue } from "../recordings/cue.ts";
import { EvidenceButtons } from "../recordings/evidence-buttons.tsx";
import { Player } from "../recordings/player.tsx";
import { Timeline } from "../recordings/timeline.tsx";
import { useWindow } from "../recordings/use-window.ts";
import { SiteNotice } from "../site/site-notice.tsx";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { useCell } from "../ui/cell.ts";
import { useSettled } from "../ui/hooks.ts";
import { NotFound } from "../ui/not-found.tsx";
import { PageHead, Panel } from "../ui/page.tsx";
import { alarmPath, sitePath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { Loaded } from "../ui/states.tsx";
import { LiveStage } from "./live-stage.tsx";
import { DetectionPanel, PicturePanel, RecordingPanel } from "./setting-panels.tsx";
import { CAMERA, paramsOf, useCameraSettings } from "./settings.ts";
import { useZoneEditing } from "./zone-draft.ts";
import { ZonesPanel } from "./zones-panel.tsx";

const SIGHTING_EVERY_MS = 250;
/** A drag along the timeline loads only the recordings on which it lingers. */
const SCRUB_SETTLES_MS = 80;

export function CameraPage({ site, id }: { site: Site; id: string }): ReactNode {
  const camera = site.cameras.find((known) => known.id === id);
  if (camera) return <OneCamera site={site} camera={camera} />;
  return <NotFound title={`${site.name} has no camera "${id}"`}>It may have been renamed or removed.</NotFound>;
}

function useSighting(camera: Camera, isWanted: boolean): Sighting | undefined {
  const enabled = useCell(link).phase === "live" && isWanted && camera.online;
  const { data, error } = useQuery({
    queryKey: ["sighting", camera.site, camera.id],
    queryFn: ({ signal }) => dataOf(api.GET(`${CAMERA}/sighting`, { params: paramsOf(camera), signal })),
    // Its time changes with every frame, and nothing shows it.
    select: (sighting) => ({ ...sighting, capturedAt: null }),
    refetchInterval: ({ state }) => (state.error ? 5000 : SIGHTING_EVERY_MS),
    enabled,
    gcTime: 0,
  });
  return enabled && !error ? data : undefined;
}

function OneCamera({ site, camera }: { site: Site; camera: Camera }): ReactNode {
  const { query, change, edit } = useCameraSettings(site, camera);
  const alarm = useAlarmsAt(site.id).find((open) => open.camera === camera.id);
  const editing = useZoneEditing(query.data);
  const window = useWindow(site, camera.id);
  const [hasOverlay, setHasOverlay] = useState(true);
  const [cue, setCue] = useState<Cue>();
  const [shown, setShown] = useState<{ recording: Recording; atMs: number }>();
  const settledCue = useSettled(cue, SCRUB_SETTLES_MS);
  const isPlayingBack = cue && settledCue && !editing.draft;
  const sighting = useSighting(camera, !isPlayingBack && (hasOverlay || editing.draft !== undefined));
  const onShow = useCallback((recording: Recording, atMs: number) => setShown({ recording, atMs }), []);
  const goLive = (): void => setCue(undefined);
  useShortcuts("Camera", [isPlayingBack && { keys: ["l"], does: "Back to live", run: goLive }]);

  const recordings = window.query.data ?? [];
  const played = isPlayingBack && (recordings.find(({ id }) => id === shown?.recording.id) ?? settledCue.recording);
  const badges = (
    <>
      {!camera.online && <Badge icon={VideoOff} tone="offline" label="No picture" isSolid />}
      {site.online && <Badge {...CONDITIONS[camera.armed ? site.arming : "disarmed"]} />}
    </>
  );
  return (
    <div className="page">
      <PageHead
        trail={[
          ["/sites", "Fleet"],
          [sitePath(site.id), site.name],
        ]}
        title={camera.name}
        timeZone={site.timezone}
        badges={badges}
      />
      <SiteNotice site={site} />
      <div className="with-sidebar camera">
        <div className="stack">
          {played ? (
            <Panel title="Playback" actions={<PlaybackActions recording={played} goLive={goLive} />} isFlush>
              <Player recordings={recordings} cue={settledCue} onShow={onShow} />
            </Panel>
          ) : (
            <div className="panel">
              <LiveStage
                {...{ site, camera, sighting, hasOverlay }}
                zones={query.data?.zones ?? []}
                draft={editing.draft}
                toggleOverlay={() => setHasOverlay(!hasOverlay)}
              />
            </div>
          )}
          <Timeline
            window={window}
            shown={played && shown ? { id: played.id, atMs: shown.atMs } : undefined}
            onCue={setCue}
          />
        </div>
        <div className="stack">
          {alarm && (
            <div className="panel">
              <AlarmRow alarm={alarm} />
            </div>
          )}
          {site.online ? (
            <Loaded query={query}>
              {(settings) => (
                <>
                  {query.error && (
                    <p className="notice" data-tone="warning" role="status">
                      The site does not answer, so these settings may be out of date.
                    </p>
                  )}
                  <DetectionPanel arming={site.arming} {...{ camera, settings, change }} />
                  <ZonesPanel viewOffset={sighting?.viewOffset ?? 0} {...{ camera, settings, editing, edit }} />
                  <PicturePanel {...{ camera, settings, change }} />
                  <RecordingPanel {...{ camera, settings, change }} />
                </>
              )}
            </Loaded>
          ) : (
            <Panel title="Settings">
              <p className="muted">They are kept at the site, and show when it is back.</p>
            </Panel>
          )}
        </div>
      </div>
    </div>
  );
}

function PlaybackActions({ recording, goLive }: { recording: Recording; goLive: () => void }): ReactNode {
  return (
    <>
      {recording.alarm !== null && (
        <Link href={alarmPath(recording.alarm)} className="button">
          <Siren />
          Its alarm
        </Link>
      )}
      <EvidenceButtons recordings={[recording]} bundle={recording.evidence} />
      <Button icon={Radio} look="primary" hint="l" onClick={goLive}>
        Back to live
      </Button>
    </>
  );
}
