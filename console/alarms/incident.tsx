// The alarms of one group, as a single order of events.
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { api, dataOf } from "../api/client.ts";
import type { Alarm } from "../api/types.ts";
import { Badge } from "../ui/badge.tsx";
import { alarmPath, alarmsPath } from "../ui/paths.ts";
import { Time } from "../ui/time.tsx";
import { usePlaceOf } from "./alarm-row.tsx";
import { KINDS, VERIFICATIONS } from "./labels.ts";

const MAX_ALARMS_SHOWN = 30;

/** The latest alarms of its group, or undefined if it is alone. */
export function useIncident({ group }: Alarm, isEnabled = true): Alarm[] | undefined {
  const query = { group, limit: MAX_ALARMS_SHOWN };
  const { data } = useQuery({
    queryKey: ["alarm-history", "group", group],
    enabled: isEnabled,
    queryFn: ({ signal }) => dataOf(api.GET("/api/v1/alarms", { params: { query }, signal })),
  });
  return data && data.items.length > 1 ? data.items : undefined;
}

type IncidentEvent = { alarm: Alarm; at: string; isEnd: boolean };

function eventsOf(alarms: Alarm[]): IncidentEvent[] {
  const events = alarms.flatMap((alarm) => [
    { alarm, at: alarm.raisedAt, isEnd: false },
    ...(alarm.clearedAt ? [{ alarm, at: alarm.clearedAt, isEnd: true }] : []),
  ]);
  return events.sort((a, b) => Date.parse(a.at) - Date.parse(b.at) || a.alarm.id - b.alarm.id);
}

export function IncidentTimeline({ alarms, current }: { alarms: Alarm[]; current: Alarm }): ReactNode {
  return (
    <>
      <ol className="history incident" aria-label="Order of events">
        {eventsOf(alarms).map((event) => (
          <IncidentRow key={`${event.alarm.id} ${event.isEnd}`} {...event} isCurrent={event.alarm.id === current.id} />
        ))}
      </ol>
      <Link href={alarmsPath({ view: "history", group: String(current.group) })}>
        {alarms.length < MAX_ALARMS_SHOWN
          ? `List these ${alarms.length} alarms`
          : "These are the latest. List them all"}
      </Link>
    </>
  );
}

function IncidentRow({ alarm, at, isEnd, isCurrent }: IncidentEvent & { isCurrent: boolean }): ReactNode {
  const { label, icon: Icon } = KINDS[alarm.kind];
  const place = usePlaceOf(alarm);
  const name = alarm.kind === "site-offline" ? label : `${label} · ${place}`;
  return (
    <li>
      <Time at={at} format="time" />
      {isEnd ? (
        <span className="row muted">{name} ended</span>
      ) : (
        <span className="row">
          <Icon />
          {isCurrent ? <strong>{name}</strong> : <Link href={alarmPath(alarm.id)}>{name}</Link>}
          {alarm.verification === "person" && <Badge {...VERIFICATIONS.person} />}
        </span>
      )}
    </li>
  );
}
