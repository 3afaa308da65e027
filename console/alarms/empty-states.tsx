import { Building2, ShieldCheck, Unplug, WifiOff } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { connection, sites } from "../feed/state.ts";
import { pluralise } from "../ui/format.ts";
import { EmptyState } from "../ui/states.tsx";
import { useStore } from "../ui/store.ts";

/** An empty list is reassuring only if the console is connected and every camera is online, so this says which. */
export function NoOpenAlarms(): ReactNode {
  const fleet = [...(useStore(sites)?.values() ?? [])];
  const cameras = fleet.flatMap((site) => site.cameras);
  const unwatched = fleet.filter((site) => !site.online || site.cameras.some(({ online }) => !online));
  const linkTo = (path: string, text: string): ReactNode => (
    <Link href={path} className="button">
      {text}
    </Link>
  );
  if (useStore(connection).phase !== "live") {
    return (
      <EmptyState icon={Unplug} tone="critical" title="Alarms unknown">
        There were none when the connection was lost.
      </EmptyState>
    );
  }
  if (fleet.length === 0) return <NoSites />;
  if (unwatched.length > 0) {
    const title = `No open alarms, but ${pluralise(unwatched.length, "site")} cannot be fully seen`;
    return <EmptyState icon={WifiOff} tone="offline" title={title} action={linkTo("/sites", "See which")} />;
  }
  return (
    <EmptyState
      icon={ShieldCheck}
      tone="ok"
      title="No open alarms"
      action={linkTo("/?view=history", "See past alarms")}
    >
      Pictures arrive from {pluralise(cameras.length, "camera")} at {pluralise(fleet.length, "site")}.
    </EmptyState>
  );
}

export function NoSites(): ReactNode {
  return (
    <EmptyState icon={Building2} title="No sites yet">
      Nothing is being watched. Enrol a building with <code>vigia site add</code> at the centre.
    </EmptyState>
  );
}
