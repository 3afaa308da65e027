import { ArrowUpFromLine, Check, CircleDot, CircleOff, CircleStop } from "lucide-react";
import type { ReactNode } from "react";
import type { Alarm } from "../api/types.ts";
import { Badge } from "../ui/badge.tsx";
import { SEVERITIES } from "./looks.ts";

/** How bad it is, whether it goes on, and whether anyone has taken it. */
export function AlarmStatus({ alarm }: { alarm: Alarm }): ReactNode {
  const { severity, state, open, acknowledged, acknowledgedBy, falseAlarm, escalated } = alarm;
  const look = SEVERITIES[severity];
  return (
    <>
      <Badge {...look} isSolid={open && !acknowledged} />
      {state === "raised" ? (
        <Badge icon={CircleDot} tone={look.tone} label="Ongoing" />
      ) : (
        <Badge icon={CircleStop} tone="neutral" label="Ended" />
      )}
      {escalated && !acknowledged && <Badge icon={ArrowUpFromLine} tone="critical" label="Escalated" />}
      {falseAlarm && <Badge icon={CircleOff} tone="neutral" label="False alarm" />}
      {acknowledged && !falseAlarm && <Badge icon={Check} tone="neutral" label={`Acknowledged by ${acknowledgedBy}`} />}
    </>
  );
}
