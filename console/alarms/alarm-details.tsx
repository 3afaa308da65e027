import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Alarm } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { formatDuration } from "../ui/format.ts";
import { PropertyList } from "../ui/page.tsx";
import { cameraPath, sitePath } from "../ui/paths.ts";
import { RelativeTime, TextWithTimes, Time } from "../ui/time.tsx";
import { FalseAlarmRate } from "./false-alarm-rate.tsx";
import { alarmTextOf, isDetection } from "./labels.ts";

/** An alarm that took longer than this to reach the centre says so: the intruder may be long gone. */
const LATE_MS = 30_000;

const VERIFICATION_TEXTS = { person: "A person was seen", unconfirmed: "Unconfirmed: it may still be a person" };

export function AlarmDetails({ alarm }: { alarm: Alarm }): ReactNode {
  const { raisedAt, receivedAt, clearedAt, count } = alarm;
  const site = useSite(alarm.site);
  const camera = site?.cameras.find(({ id }) => id === alarm.camera);
  const delayMs = Date.parse(receivedAt) - Date.parse(raisedAt) + (site?.clockSkewMs ?? 0);
  return (
    <PropertyList
      properties={{
        What: <TextWithTimes text={alarmTextOf(alarm)} />,
        Verification: alarm.verification && VERIFICATION_TEXTS[alarm.verification],
        Site: site ? <Link href={sitePath(site.id)}>{site.name}</Link> : alarm.site,
        Camera: camera && <Link href={cameraPath(alarm.site, camera.id)}>{camera.name}</Link>,
        Source:
          alarm.source !== camera?.id && alarm.kind !== "service-fault" && alarm.source !== alarm.site && alarm.source,
        Raised: (
          <>
            <Time at={raisedAt} format="full" />{" "}
            <span className="muted">
              (<RelativeTime at={raisedAt} />)
            </span>
          </>
        ),
        "Arrived late": delayMs > LATE_MS && `by ${formatDuration(delayMs)}`,
        Lasted: clearedAt && formatDuration(Date.parse(clearedAt) - Date.parse(raisedAt)),
        "Times raised": count > 1 && count,
        "False alarms": camera && isDetection(alarm) && <FalseAlarmRate site={alarm.site} camera={camera.id} />,
        Position: typeof site?.latitude === "number" && `${site.latitude}, ${site.longitude}`,
      }}
    />
  );
}
