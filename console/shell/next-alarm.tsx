import type { ReactNode } from "react";
import { Link, useLocation } from "wouter";
import { SEVERITIES } from "../alarms/looks.ts";
import { AlarmTitle } from "../alarms/title.tsx";
import type { Alarm } from "../api/types.ts";
import { alarmPath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";

/** The worst alarm that nobody has taken, one key away from every page. */
export function NextAlarm({ alarm }: { alarm: Alarm }): ReactNode {
  const [, navigate] = useLocation();
  const { tone, label, icon: Icon } = SEVERITIES[alarm.severity];
  const open = (): void => navigate(alarmPath(alarm.id));
  useShortcuts("Everywhere", [{ keys: ["n"], does: "Open the worst alarm not yet acknowledged", run: open }]);
  return (
    <Link
      href={alarmPath(alarm.id)}
      className="next-alarm"
      data-tone={tone}
      title="The worst alarm not yet acknowledged"
    >
      <Icon role="img" aria-label={label} />
      <span aria-live="polite">
        <AlarmTitle alarm={alarm} />
      </span>
      <kbd aria-hidden>n</kbd>
    </Link>
  );
}
