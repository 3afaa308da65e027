import { ArrowUpFromLine, Check, CircleDot, CircleOff, CircleStop, Link2, MapPinOff } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Alarm } from "../api/types.ts";
import { useGroupSize, useSite } from "../feed/state.ts";
import { Badge } from "../ui/badge.tsx";
import { alarmPath } from "../ui/paths.ts";
import { RelativeTime, TextWithTimes } from "../ui/time.tsx";
import { KeyPicture } from "./key-picture.tsx";
import { alarmTextOf, isMotionFallback, KINDS, MOTION_FALLBACK, SEVERITIES, VERIFICATIONS } from "./labels.ts";

/** Names an alarm by its kind and its site. */
export function useAlarmTitle({ kind, site }: Alarm): string {
  return `${KINDS[kind].label} · ${useSite(site)?.name ?? site}`;
}

/** An input's alarm may name a camera, but is about the input. */
export function usePlaceOf({ site, kind, source, camera }: Alarm): string {
  const name = useSite(site)?.cameras.find(({ id }) => id === camera)?.name;
  return name && (source === camera || kind === "external") ? name : source;
}

export function AlarmTitle({ alarm }: { alarm: Alarm }): ReactNode {
  return useAlarmTitle(alarm);
}

/** Badges for an alarm's severity, its verification, whether it is ongoing, and who has acknowledged it. */
export function AlarmStatus({ alarm }: { alarm: Alarm }): ReactNode {
  const { severity, state, open, acknowledged, acknowledgedBy, falseAlarm, escalated, verification, unknownSite } =
    alarm;
  const groupSize = useGroupSize(alarm.group);
  const appearance = SEVERITIES[severity];
  return (
    <>
      <Badge {...appearance} isSolid={open && !acknowledged} />
      {verification === "person" && <Badge {...VERIFICATIONS.person} isSolid={open && !acknowledged} />}
      {state === "raised" ? (
        <Badge icon={CircleDot} tone={appearance.tone} label="Ongoing" />
      ) : (
        <Badge icon={CircleStop} tone="neutral" label="Ended" />
      )}
      {escalated && !acknowledged && <Badge icon={ArrowUpFromLine} tone="critical" label="Escalated" />}
      {falseAlarm && <Badge icon={CircleOff} tone="neutral" label="False alarm" />}
      {acknowledged && !falseAlarm && <Badge icon={Check} tone="neutral" label={`Acknowledged by ${acknowledgedBy}`} />}
      {groupSize > 1 && <Badge icon={Link2} tone="neutral" label={`Incident #${alarm.group}`} />}
      {isMotionFallback(alarm) && <Badge {...MOTION_FALLBACK} />}
      {unknownSite && <Badge icon={MapPinOff} tone="minor" label="Unknown site" />}
    </>
  );
}

type Props = {
  alarm: Alarm;
  before?: ReactNode;
  after?: ReactNode;
  /** When given, a single click calls this instead of opening the alarm's page. */
  onPick?: () => void;
};

export function AlarmRow({ alarm, before, after, onPick }: Props): ReactNode {
  const place = usePlaceOf(alarm);
  return (
    <div
      className="alarm-row"
      data-alarm={alarm.id}
      data-tone={SEVERITIES[alarm.severity].tone}
      data-waiting={alarm.open && !alarm.acknowledged}
    >
      {before}
      <Link
        href={alarmPath(alarm.id)}
        onClick={(event) => {
          // A double click opens the page, and so does Enter, whose click count is 0.
          if (!onPick || event.detail !== 1) return;
          event.preventDefault();
          onPick();
        }}
      >
        <KeyPicture alarm={alarm} />
        <span className="alarm-summary">
          <strong>
            <AlarmTitle alarm={alarm} />
          </strong>
          <RelativeTime at={alarm.raisedAt} />

          <span className="muted">
            {place !== alarm.site && alarm.kind !== "service-fault" && `${place} · `}
            <TextWithTimes text={alarmTextOf(alarm)} />
            {alarm.count > 1 && ` · ${alarm.count} times`}
          </span>
          <span className="badges">
            <AlarmStatus alarm={alarm} />
          </span>
        </span>
      </Link>
      {after}
    </div>
  );
}
