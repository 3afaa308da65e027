import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { ApiError } from "../api/client.ts";
import type { Alarm, Site } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { VideoWall } from "../live/video-wall.tsx";
import { EvidenceButtons } from "../recordings/evidence-buttons.tsx";
import { useAlarmRecordings } from "../recordings/queries.ts";
import { SiteNotice } from "../site/site-notice.tsx";
import { NotFound, PageHeader, Panel } from "../ui/page.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { Loaded } from "../ui/states.tsx";
import { AlarmActions } from "./alarm-actions.tsx";
import { AlarmClip } from "./alarm-clip.tsx";
import { AlarmDetails } from "./alarm-details.tsx";
import { AlarmHistory } from "./alarm-history.tsx";
import { AlarmStatus, useAlarmTitle } from "./alarm-row.tsx";
import { IncidentTimeline, useIncident } from "./incident.tsx";
import { useAlarm } from "./requests.ts";

export function AlarmPage({ id }: { id: number }): ReactNode {
  const [, navigate] = useLocation();
  const query = useAlarm(id);
  useShortcuts("Alarm", [{ keys: ["Escape"], description: "Back to the list", run: () => navigate("/") }]);
  if (query.error instanceof ApiError && query.error.status === 404) {
    return <NotFound title={`There is no alarm ${id}`}>It has expired, or is at a site that you may not see.</NotFound>;
  }
  return <Loaded query={query}>{(alarm) => <AlarmView alarm={alarm} />}</Loaded>;
}

function AlarmView({ alarm }: { alarm: Alarm }): ReactNode {
  const site = useSite(alarm.site);
  const title = useAlarmTitle(alarm);
  const incident = useIncident(alarm);
  return (
    <div className="page">
      <PageHeader
        breadcrumbs={[["/", "Alarms"]]}
        title={title}
        timeZone={site?.timezone}
        badges={<AlarmStatus alarm={alarm} />}
      >
        <AlarmActions alarm={alarm} />
      </PageHeader>
      {site && <SiteNotice site={site} />}
      <div className="columns alarm-pictures">
        {alarm.picture && <ClipPanel alarm={alarm} />}
        {site && <LivePanel site={site} alarm={alarm} />}
      </div>
      <div className="columns">
        <Panel title={`Alarm #${alarm.id}`}>
          <AlarmDetails alarm={alarm} />
        </Panel>
        <Panel title="History">
          <AlarmHistory alarm={alarm} />
        </Panel>
        {incident && (
          <Panel title={`Incident #${alarm.group}: order of events`}>
            <IncidentTimeline alarms={incident} current={alarm} />
          </Panel>
        )}
      </div>
    </div>
  );
}

function ClipPanel({ alarm }: { alarm: Alarm }): ReactNode {
  const { data: recordings = [] } = useAlarmRecordings(alarm.id);
  const evidence = <EvidenceButtons recordings={recordings} bundle={`/api/v1/alarms/${alarm.id}/evidence`} />;
  return (
    <Panel title="What happened" actions={evidence} isFlush>
      <AlarmClip alarm={alarm} />
    </Panel>
  );
}

/** An alarm with no camera of its own, such as a door contact's, shows them all. */
function LivePanel({ site, alarm }: { site: Site; alarm: Alarm }): ReactNode {
  const own = site.cameras.filter(({ id }) => id === alarm.camera);
  return (
    <Panel title="Right now" isFlush>
      <VideoWall site={site} cameras={own.length > 0 ? own : site.cameras} />
    </Panel>
  );
}
