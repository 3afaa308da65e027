import "./site.css";
import { CircleCheck, History, MonitorUp, VideoOff } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { AlarmRow } from "../alarms/alarm-row.tsx";
import { FalseAlarmRate } from "../alarms/false-alarm-rate.tsx";
import { MOTION_FALLBACK } from "../alarms/labels.ts";
import type { Alarm, Camera, Site } from "../api/types.ts";
import { useAlarmsAt } from "../feed/state.ts";
import { SITE_STATUSES, statusOf } from "../fleet/site-status.ts";
import { VideoWall } from "../live/video-wall.tsx";
import { useMayOperate } from "../session/session.ts";
import { Badge } from "../ui/badge.tsx";
import { useClockValue } from "../ui/clock.ts";
import { formatBytes, formatCount, formatDuration, formatRate, formatTime } from "../ui/format.ts";
import { PageHeader, Panel, PropertyList } from "../ui/page.tsx";
import { alarmsPath, cameraPath, displayPath } from "../ui/paths.ts";
import { Table } from "../ui/table.tsx";
import { InputsPanel } from "./inputs.tsx";
import { MaintenanceControls } from "./maintenance.tsx";
import { OutputsPanel } from "./outputs.tsx";
import { SchedulePanel } from "./schedule.tsx";
import { SiteNotice } from "./site-notice.tsx";

const MAX_ALARMS_SHOWN = 3;
const NOTABLE_SKEW_MS = 2000;

export function SitePage({ site }: { site: Site }): ReactNode {
  const alarms = useAlarmsAt(site.id);
  const mayCommand = useMayOperate() && site.online;
  return (
    <div className="page">
      <PageHeader
        breadcrumbs={[["/sites", "Fleet"]]}
        title={site.name}
        timeZone={site.timezone}
        badges={<Badge {...SITE_STATUSES[statusOf(site, alarms)]} />}
      >
        {mayCommand && site.displays[0] && (
          <Link href={displayPath(site.id, site.displays[0].id)} className="button">
            <MonitorUp />
            Show the technician
          </Link>
        )}
        {mayCommand && <MaintenanceControls site={site} />}
      </PageHeader>
      <SiteNotice site={site} />
      <div className="with-sidebar">
        <div className="stack">
          {(site.cameras.length > 0 || site.inputCount === 0) && (
            <div className="panel">
              <VideoWall site={site} cameras={site.cameras} />
            </div>
          )}
          {site.inputCount > 0 && <InputsPanel site={site} />}
          {site.cameras.length > 0 && <CameraHealth site={site} />}
        </div>
        <div className="stack">
          <SiteAlarms site={site} alarms={alarms} />
          {site.outputCount > 0 && <OutputsPanel site={site} />}
          <SchedulePanel site={site} />
          <SiteHealth site={site} />
        </div>
      </div>
    </div>
  );
}

function SiteAlarms({ site, alarms }: { site: Site; alarms: Alarm[] }): ReactNode {
  const history = (
    <Link href={alarmsPath({ view: "history", site: site.id })} className="button">
      <History />
      History
    </Link>
  );
  return (
    <Panel title="Open alarms" actions={history} isFlush>
      {alarms.slice(0, MAX_ALARMS_SHOWN).map((alarm) => (
        <AlarmRow key={alarm.id} alarm={alarm} />
      ))}
      {alarms.length === 0 && <p className="panel-body muted">None.</p>}
      {alarms.length > MAX_ALARMS_SHOWN && (
        <p className="panel-body">
          <Link href={alarmsPath({ site: site.id })}>See all {formatCount(alarms.length)}</Link>
        </p>
      )}
    </Panel>
  );
}

/** Whether a person would raise an alarm now, which takes more than the camera's own switch. */
function Armed({ site: { online, arming }, camera }: { site: Site; camera: Camera }): ReactNode {
  if (!online) return "Unknown";
  if (!camera.armed) return <Badge {...SITE_STATUSES.disarmed} />;
  if (arming === "armed" && camera.motionFallback)
    return (
      <span>
        <Badge {...MOTION_FALLBACK} />
        <small className="cell-note">{camera.motionFallback}</small>
      </span>
    );
  if (arming === "armed") return "Yes";
  return <Badge {...SITE_STATUSES[arming]} label={arming === "disarmed" ? "No: schedule" : "No: maintenance"} />;
}

function CameraHealth({ site }: { site: Site }): ReactNode {
  return (
    <Panel title="Cameras" isFlush>
      <Table
        rows={site.cameras}
        columns={{
          Camera: ({ id, name }) => <Link href={cameraPath(site.id, id)}>{name}</Link>,
          State: ({ online }) =>
            online ? (
              <Badge icon={CircleCheck} tone="ok" label="Online" />
            ) : (
              <Badge icon={VideoOff} tone="offline" label="No picture" isSolid />
            ),
          Armed: (camera) => <Armed site={site} camera={camera} />,
          Type: ({ driver, canPan }) => (canPan ? `${driver}, pans` : driver),
          Picture: ({ online, width, height, fps }) =>
            online && width > 0 ? `${width}×${height}, ${formatRate(fps)}` : "–",
          "False alarms": ({ id }) => <FalseAlarmRate site={site.id} camera={id} />,
        }}
      />
    </Panel>
  );
}

function SiteHealth({ site }: { site: Site }): ReactNode {
  const { id, timezone, clockSkewMs, storage, version, latitude, longitude } = site;
  const time = useClockValue((nowMs) => formatTime(nowMs + clockSkewMs, "time", timezone));
  const skew = `${formatDuration(Math.abs(clockSkewMs))} ${clockSkewMs > 0 ? "fast" : "slow"}. Check NTP at the site.`;
  return (
    <Panel title="Site">
      <PropertyList
        properties={{
          Id: id,
          "Its clock": time,
          "Clock error": Math.abs(clockSkewMs) > NOTABLE_SKEW_MS && skew,
          Footage: storage && `${formatBytes(storage.usedBytes)}, with ${formatBytes(storage.freeBytes)} free`,
          Position: latitude !== null && `${latitude}, ${longitude}`,
          Version: version,
        }}
      />
    </Panel>
  );
}
