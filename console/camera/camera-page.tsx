import "./camera.css";
import { useQuery } from "@tanstack/react-query";
import { Radio, Siren, VideoOff } from "lucide-react";
import { type ReactNode, useCallback, useState } from "react";
import { Link } from "wouter";
import { AlarmRow } from "../alarms/alarm-row.tsx";
import { MOTION_FALLBACK } from "../alarms/labels.ts";
import { api, dataOf } from "../api/client.ts";
import type { Camera, Recording, Sighting, Site } from "../api/types.ts";
import { connection, useAlarmsAt } from "../feed/state.ts";
import { SITE_STATUSES } from "../fleet/site-status.ts";
import type { Cue } from "../recordings/cue.ts";
import { EvidenceButtons } from "../recordings/evidence-buttons.tsx";
import { Player } from "../recordings/player.tsx";
import { useTimeWindow } from "../recordings/time-window.ts";
import { Timeline } from "../recordings/timeline.tsx";
import { SiteNotice } from "../site/site-notice.tsx";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { useDebounced } from "../ui/hooks.ts";
import { NotFound, PageHeader, Panel } from "../ui/page.tsx";
import { alarmPath, sitePath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { Loaded } from "../ui/states.tsx";
import { useStore } from "../ui/store.ts";
import { LivePlayer } from "./live-player.tsx";
import { DetectionPanel, PicturePanel, RecordingPanel } from "./setting-panels.tsx";
import { CAMERA_ROUTE, paramsOf, useCameraSettings } from "./settings.ts";
import { useZoneEditing } from "./zone-draft.ts";
import { ZonesPanel } from "./zones-panel.tsx";

const SIGHTING_POLL_MS = 250;
/** A drag along the timeline loads only the recordings on which it lingers. */
const SCRUB_DEBOUNCE_MS = 80;

export function CameraPage({ site, id }: { site: Site; id: string }): ReactNode {
  const camera = site.cameras.find((known) => known.id === id);
  if (camera) return <CameraView site={site} camera={camera} />;
  return <NotFound title={`${site.name} has no camera "${id}"`}>It may have been renamed or removed.</NotFound>;
}

function useSighting(camera: Camera, isEnabled: boolean): Sighting | undefined {
  const enabled = useStore(connection).phase === "live" && isEnabled && camera.online;
  const { data, error } = useQuery({
    queryKey: ["sighting", camera.site, camera.id],
    queryFn: ({ signal }) => dataOf(api.GET(`${CAMERA_ROUTE}/sighting`, { params: paramsOf(camera), signal })),
    // The time changes with every frame and is not shown, so dropping it saves renders.
    select: (sighting) => ({ ...sighting, capturedAt: null }),
    refetchInterval: ({ state }) => (state.error ? 5000 : SIGHTING_POLL_MS),
    enabled,
    gcTime: 0,
  });
  return enabled && !error ? data : undefined;
}

function CameraView({ site, camera }: { site: Site; camera: Camera }): ReactNode {
  const { query, change, edit } = useCameraSettings(site, camera);
  const alarm = useAlarmsAt(site.id).find((open) => open.camera === camera.id);
  const editing = useZoneEditing(query.data);
  const timeWindow = useTimeWindow(site, camera.id);
  const [hasOverlay, setHasOverlay] = useState(true);
  const [cue, setCue] = useState<Cue>();
  const [shown, setShown] = useState<{ recording: Recording; atMs: number }>();
  const debouncedCue = useDebounced(cue, SCRUB_DEBOUNCE_MS);
  const isPlayingBack = cue && debouncedCue && !editing.draft;
  const sighting = useSighting(camera, !isPlayingBack && (hasOverlay || editing.draft !== undefined));
  const onShow = useCallback((recording: Recording, atMs: number) => setShown({ recording, atMs }), []);
  const goLive = (): void => setCue(undefined);
  useShortcuts("Camera", [isPlayingBack && { keys: ["l"], description: "Back to live", run: goLive }]);

  const recordings = timeWindow.query.data ?? [];
  const played = isPlayingBack && (recordings.find(({ id }) => id === shown?.recording.id) ?? debouncedCue.recording);
  const badges = (
    <>
      {!camera.online && <Badge icon={VideoOff} tone="offline" label="No picture" isSolid />}
      {site.online && <Badge {...SITE_STATUSES[camera.armed ? site.arming : "disarmed"]} />}
      {camera.motionFallback && (
        <Badge {...MOTION_FALLBACK} label={`${MOTION_FALLBACK.label}: ${camera.motionFallback}`} />
      )}
    </>
  );
  return (
    <div className="page">
      <PageHeader
        breadcrumbs={[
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
              <Player recordings={recordings} cue={debouncedCue} onShow={onShow} />
            </Panel>
          ) : (
            <div className="panel">
              <LivePlayer
                {...{ site, camera, sighting, hasOverlay }}
                zones={query.data?.zones ?? []}
                draft={editing.draft}
                toggleOverlay={() => setHasOverlay(!hasOverlay)}
              />
            </div>
          )}
          <Timeline
            timeWindow={timeWindow}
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
      <Button icon={Radio} variant="primary" shortcutKey="l" onClick={goLive}>
        Back to live
      </Button>
    </>
  );
}
