import { Building2, type LucideIcon, Settings, Siren, WifiOff } from "lucide-react";
import { type ReactNode, useEffect, useMemo } from "react";
import { Link, useLocation } from "wouter";
import { AlarmTitle } from "../alarms/alarm-row.tsx";
import { SEVERITIES } from "../alarms/labels.ts";
import { urlOf } from "../api/base.ts";
import type { Alarm } from "../api/types.ts";
import { connection, openAlarms, sites } from "../feed/state.ts";
import { useMayAdminister } from "../session/session.ts";
import { Badge } from "../ui/badge.tsx";
import { useClockValue, usePageTimeZone } from "../ui/clock.ts";
import { formatCount, formatTime, pluralise } from "../ui/format.ts";
import { pageTitle } from "../ui/page.tsx";
import { alarmPath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { useStore } from "../ui/store.ts";
import { AccountMenu } from "./account-menu.tsx";
import { ShortcutHelp } from "./shortcut-help.tsx";
import { SoundControl } from "./sound.tsx";

/** Links to the worst unacknowledged alarm, which is one key away on every page. */
function NextAlarm({ alarm }: { alarm: Alarm }): ReactNode {
  const [, navigate] = useLocation();
  const { tone, label, icon: Icon } = SEVERITIES[alarm.severity];
  const open = (): void => navigate(alarmPath(alarm.id));
  useShortcuts("Everywhere", [{ keys: ["n"], description: "Open the worst alarm not yet acknowledged", run: open }]);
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

type Section = { name: string; path: string; matches: RegExp; icon: LucideIcon };

const ALARMS: Section = { name: "Alarms", path: "/", matches: /^\/(alarms|$)/, icon: Siren };
const FLEET: Section = { name: "Fleet", path: "/sites", matches: /^\/sites/, icon: Building2 };
const ADMIN: Section = { name: "Admin", path: "/admin/users", matches: /^\/admin/, icon: Settings };

export function TopBar(): ReactNode {
  const [location, navigate] = useLocation();
  const sections = useMayAdminister() ? [ALARMS, FLEET, ADMIN] : [ALARMS, FLEET];
  const alarms = useStore(openAlarms);
  const unacknowledged = useMemo(() => alarms?.filter(({ acknowledged }) => !acknowledged) ?? [], [alarms]);
  const next = unacknowledged.find(({ id }) => alarmPath(id) !== location);
  useTabTitle(unacknowledged.length);
  useShortcuts(
    "Everywhere",
    sections.map(({ name, path }, index) => ({
      keys: [`${index + 1}`],
      description: `Go to ${name}`,
      run: () => navigate(path),
    })),
  );
  return (
    <header className="top-bar">
      <Link href="/" className="brand">
        <img src={urlOf("/icon.svg")} alt="" width={26} height={26} />
        Vigia
      </Link>
      <nav aria-label="Sections">
        {sections.map(({ name, path, matches, icon: Icon }) => (
          <Link key={name} href={path} aria-current={matches.test(location) ? "page" : undefined}>
            <Icon />
            {name}
            {path === ALARMS.path && unacknowledged.length > 0 && (
              <span className="count" title="Not acknowledged">
                {formatCount(unacknowledged.length)}
              </span>
            )}
          </Link>
        ))}
      </nav>
      {next && <NextAlarm alarm={next} />}
      <OfflineSites />
      <ConnectionStatus />
      <SoundControl />
      <ShortcutHelp />
      <AccountMenu />
    </header>
  );
}

/** Puts the alarm count and a lost connection in the title, where a background tab still shows them. */
function useTabTitle(unacknowledged: number): void {
  const title = useStore(pageTitle);
  const isLost = useStore(connection).phase === "lost";
  useEffect(() => {
    document.title = `${isLost ? "NO CONNECTION · " : unacknowledged > 0 ? `(${unacknowledged}) ` : ""}${title} · Vigia`;
    return () => {
      document.title = "Signed out · Vigia";
    };
  }, [title, isLost, unacknowledged]);
}

function OfflineSites(): ReactNode {
  const count = [...(useStore(sites)?.values() ?? [])].filter(({ online }) => !online).length;
  return (
    count > 0 && (
      <Link href="/sites?show=offline" className="offline-sites">
        <Badge icon={WifiOff} tone="offline" label={`${pluralise(count, "site")} offline`} isSolid />
      </Link>
    )
  );
}

/** A clock that ticks shows that the page itself has not frozen. */
function ConnectionStatus(): ReactNode {
  const { phase } = useStore(connection);
  const timeZone = usePageTimeZone();
  const time = useClockValue((nowMs) => formatTime(nowMs, "time", timeZone));
  return (
    <span className="connection-status" data-tone={{ starting: "neutral", live: "ok", lost: "critical" }[phase]}>
      {{ starting: "Connecting", live: "Connected", lost: "Disconnected" }[phase]}
      <time className="desktop-only">{time}</time>
    </span>
  );
}
