import type { ReactNode } from "react";
import { Link } from "wouter";
import type { Alarm } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { alarmPath } from "../ui/paths.ts";
import { Ago, TextWithTimes } from "../ui/time.tsx";
import { KeyPicture } from "./key-picture.tsx";
import { SEVERITIES } from "./looks.ts";
import { AlarmStatus } from "./status.tsx";
import { AlarmTitle } from "./title.tsx";
import { textOf } from "./words.ts";

type Props = {
  alarm: Alarm;
  before?: ReactNode;
  after?: ReactNode;
  /** Takes the place of opening the alarm's page on a plain click. */
  onPick?: () => void;
};

export function AlarmRow({ alarm, before, after, onPick }: Props): ReactNode {
  const site = useSite(alarm.site);
  const place = site?.cameras.find(({ id }) => id === alarm.camera)?.name ?? alarm.source;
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
          // A second click opens it, and so does Enter, which counts no clicks.
          if (!onPick || event.detail !== 1) return;
          event.preventDefault();
          onPick();
        }}
      >
        <KeyPicture alarm={alarm} />
        <span className="alarm-words">
          <strong>
            <AlarmTitle alarm={alarm} />
          </strong>
          <Ago at={alarm.raisedAt} />

          <span className="muted">
            {place !== alarm.site && alarm.kind !== "service-fault" && `${place} · `}
            <TextWithTimes text={textOf(alarm)} />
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
