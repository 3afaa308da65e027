import { Building2, type LucideIcon, Settings, Siren, WifiOff } from "lucide-react";
import { type ReactNode, useEffect, useMemo } from "react";
import { Link, useLocation } from "wouter";
import { urlOf } from "../api/base.ts";
import { link, openAlarms, sites } from "../feed/state.ts";
import { useMayAdminister } from "../session/session.ts";
import { Badge } from "../ui/badge.tsx";
import { useCell } from "../ui/cell.ts";
import { useByClock } from "../ui/clock.ts";
import { counted, formatCount, formatTime } from "../ui/format.ts";
import { pageTitle } from "../ui/page.tsx";
import { alarmPath } from "../ui/paths.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { usePageTimeZone } from "../ui/time-zone.ts";
import { AccountMenu } from "./account-menu.tsx";
import { Help } from "./help.tsx";
import { NextAlarm } from "./next-alarm.tsx";
import { Sound } from "./sound.tsx";

type Section = { name: string; path: string; owns: RegExp; icon: LucideIcon };

const ALARMS: Section = { name: "Alarms", path: "/", owns: /^\/(alarms|$)/, icon: Siren };
const FLEET: Section = { name: "Fleet", path: "/sites", owns: /^\/sites/, icon: Building2 };
const ADMIN: Section = { name: "Admin", path: "/admin/users", owns: /^\/admin/, icon: Settings };

export function TopBar(): ReactNode {
  const [location, navigate] = useLocation();
  const sections = useMayAdminister() ? [ALARMS, FLEET, ADMIN] : [ALARMS, FLEET];
  const alarms = useCell(openAlarms);
  const waiting = useMemo(() => alarms?.filter(({ acknowledged }) => !acknowledged) ?? [], [alarms]);
  const next = waiting.find(({ id }) => alarmPath(id) !== location);
  useTabTitle(waiting.length);
  useShortcuts(
    "Everywhere",
    sections.map(({ name, path }, index) => ({
      keys: [`${index + 1}`],
      does: `Go to ${name}`,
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
        {sections.map(({ name, path, owns, icon: Icon }) => (
          <Link key={name} href={path} aria-current={owns.test(location) ? "page" : undefined}>
            <Icon />
            {name}
            {path === ALARMS.path && waiting.length > 0 && (
              <span className="count" title="Not acknowledged">
                {formatCount(waiting.length)}
              </span>
            )}
          </Link>
        ))}
      </nav>
      {next && <NextAlarm alarm={next} />}
      <OfflineSites />
      <Pulse />
      <Sound />
      <Help />
      <AccountMenu />
    </header>
  );
}

/** A tab in the background still tells what matters. */
function useTabTitle(waiting: number): void {
  const title = useCell(pageTitle);
  const isLost = useCell(link).phase === "lost";
  useEffect(() => {
    document.title = `${isLost ? "NO CONNECTION · " : waiting > 0 ? `(${waiting}) ` : ""}${title} · Vigia`;
    return () => {
      document.title = "Signed out · Vigia";
    };
  }, [title, isLost, waiting]);
}

function OfflineSites(): ReactNode {
  const count = [...(useCell(sites)?.values() ?? [])].filter(({ online }) => !online).length;
  return (
    count > 0 && (
      <Link href="/sites?show=offline" className="offline-sites">
        <Badge icon={WifiOff} tone="offline" label={`${counted(count, "site")} offline`} isSolid />
      </Link>
    )
  );
}

/** A clock that ticks shows that the page itself has not frozen. */
function Pulse(): ReactNode {
  const { phase } = useCell(link);
  const timeZone = usePageTimeZone();
  const time = useByClock((nowMs) => formatTime(nowMs, "time", timeZone));
  return (
    <span className="pulse" data-tone={{ starting: "neutral", live: "ok", lost: "critical" }[phase]}>
      {{ starting: "Connecting", live: "Connected", lost: "Disconnected" }[phase]}
      <time className="not-on-phones">{time}</time>
    </span>
  );
}
