import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { useLocation } from "wouter";
import { ApiError, api, dataOf } from "../api/client.ts";
import type { Alarm, Site } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { Wall } from "../live/wall.tsx";
import { EvidenceButtons } from "../recordings/evidence-buttons.tsx";
import { useAlarmRecordings } from "../recordings/queries.ts";
import { SiteNotice } from "../site/site-notice.tsx";
import { NotFound } from "../ui/not-found.tsx";
import { PageHead, Panel } from "../ui/page.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { Loaded } from "../ui/states.tsx";
import { AlarmClip } from "./alarm-clip.tsx";
import { AlarmFacts } from "./alarm-facts.tsx";
import { AlarmRow } from "./alarm-row.tsx";
import { Changes } from "./changes.tsx";
import { Decision } from "./decision.tsx";
import { useAlarm } from "./queries.ts";
import { AlarmStatus } from "./status.tsx";
import { useAlarmTitle } from "./title.tsx";

export function AlarmPage({ id }: { id: number }): ReactNode {
  const [, navigate] = useLocation();
  const query = useAlarm(id);
  useShortcuts("Alarm", [{ keys: ["Escape"], does: "Back to the list", run: () => navigate("/") }]);
  if (query.error instanceof ApiError && query.error.status === 404) {
    return <NotFound title={`There is no alarm ${id}`}>It has expired, or is at a site that you may not see.</NotFound>;
  }
  return <Loaded query={query}>{(alarm) => <OneAlarm alarm={alarm} />}</Loaded>;
}

function OneAlarm({ alarm }: { alarm: Alarm }): ReactNode {
  const site = useSite(alarm.site);
  const title = useAlarmTitle(alarm);
  return (
    <div className="page">
      <PageHead
        trail={[["/", "Alarms"]]}
        title={title}
        timeZone={site?.timezone}
        badges={<AlarmStatus alarm={alarm} />}
      >
        <Decision alarm={alarm} />
      </PageHead>
      {site && <SiteNotice site={site} />}
      <div className="columns alarm-pictures">
        {alarm.picture && <Clip alarm={alarm} />}
        {site && <LiveNow site={site} alarm={alarm} />}
      </div>
      <div className="columns">
        <Panel title={`Alarm #${alarm.id}`}>
          <AlarmFacts alarm={alarm} />
        </Panel>
        <Panel title="History">
          <Changes alarm={alarm} />
        </Panel>
        <SameBreakIn alarm={alarm} />
      </div>
    </div>
  );
}

function Clip({ alarm }: { alarm: Alarm }): ReactNode {
  const { data: recordings = [] } = useAlarmRecordings(alarm.id);
  const evidence = <EvidenceButtons recordings={recordings} bundle={`/api/v1/alarms/${alarm.id}/evidence`} />;
  return (
    <Panel title="What happened" actions={evidence} isFlush>
      <AlarmClip alarm={alarm} />
    </Panel>
  );
}

/** An alarm with no camera of its own, such as a door contact's, shows them all. */
function LiveNow({ site, alarm }: { site: Site; alarm: Alarm }): ReactNode {
  const own = site.cameras.filter(({ id }) => id === alarm.camera);
  return (
    <Panel title="Right now" isFlush>
      <Wall site={site} cameras={own.length > 0 ? own : site.cameras} />
    </Panel>
  );
}

function SameBreakIn({ alarm: { id, group } }: { alarm: Alarm }): ReactNode {
  const { data: others = [] } = useQuery({
    queryKey: ["alarm-history", "group", group],
    queryFn: ({ signal }) => dataOf(api.GET("/api/v1/alarms", { params: { query: { group, limit: 20 } }, signal })),
    select: ({ items }) => items.filter((other) => other.id !== id),
  });
  return (
    others.length > 0 && (
      <Panel title="At about the same time" isFlush>
        {others.map((other) => (
          <AlarmRow key={other.id} alarm={other} />
        ))}
      </Panel>
    )
  );
}
