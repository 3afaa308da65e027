import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Alarm } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { formatSpan } from "../ui/format.ts";
import { Facts } from "../ui/page.tsx";
import { cameraPath, sitePath } from "../ui/paths.ts";
import { Ago, TextWithTimes, Time } from "../ui/time.tsx";
import { FalseAlarmRate } from "./false-alarm-rate.tsx";
import { isDetection } from "./looks.ts";
import { textOf } from "./words.ts";

/** An alarm that took longer than this to reach the centre says so: the intruder may be long gone. */
const LATE_MS = 30_000;

export function AlarmFacts({ alarm }: { alarm: Alarm }): ReactNode {
  const { raisedAt, receivedAt, clearedAt, count } = alarm;
  const site = useSite(alarm.site);
  const camera = site?.cameras.find(({ id }) => id === alarm.camera);
  const delayMs = Date.parse(receivedAt) - Date.parse(raisedAt) + (site?.clockSkewMs ?? 0);
  return (
    <Facts
      facts={{
        What: <TextWithTimes text={textOf(alarm)} />,
        Site: site ? <Link href={sitePath(site.id)}>{site.name}</Link> : alarm.site,
        Camera: camera && <Link href={cameraPath(alarm.site, camera.id)}>{camera.name}</Link>,
        Source: !camera && alarm.kind !== "service-fault" && alarm.source !== alarm.site && alarm.source,
        Raised: (
          <>
            <Time at={raisedAt} format="full" />{" "}
            <span className="muted">
              (<Ago at={raisedAt} />)
            </span>
          </>
        ),
        "Arrived late": delayMs > LATE_MS && `by ${formatSpan(delayMs)}`,
        Lasted: clearedAt && formatSpan(Date.parse(clearedAt) - Date.parse(raisedAt)),
        "Times raised": count > 1 && count,
        "False alarms": camera && isDetection(alarm) && <FalseAlarmRate site={alarm.site} camera={camera.id} />,
        Position: typeof site?.latitude === "number" && `${site.latitude}, ${site.longitude}`,
      }}
    />
  );
}
