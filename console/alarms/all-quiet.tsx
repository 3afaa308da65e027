import { Building2, ShieldCheck, Unplug, WifiOff } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { link, sites } from "../feed/state.ts";
import { useCell } from "../ui/cell.ts";
import { counted } from "../ui/format.ts";
import { Empty } from "../ui/states.tsx";

/** An empty list is good news only if everything is being watched. */
export function AllQuiet(): ReactNode {
  const fleet = [...(useCell(sites)?.values() ?? [])];
  const cameras = fleet.flatMap((site) => site.cameras);
  const blind = fleet.filter((site) => !site.online || site.cameras.some(({ online }) => !online));
  const linkTo = (path: string, text: string): ReactNode => (
    <Link href={path} className="button">
      {text}
    </Link>
  );
  if (useCell(link).phase !== "live") {
    return (
      <Empty icon={Unplug} tone="critical" title="Alarms unknown">
        There were none when the connection was lost.
      </Empty>
    );
  }
  if (fleet.length === 0) return <NoSites />;
  if (blind.length > 0) {
    const title = `No open alarms, but ${counted(blind.length, "site")} cannot be fully seen`;
    return <Empty icon={WifiOff} tone="offline" title={title} action={linkTo("/sites", "See which")} />;
  }
  return (
    <Empty icon={ShieldCheck} tone="ok" title="No open alarms" action={linkTo("/?view=history", "See past alarms")}>
      Pictures arrive from {counted(cameras.length, "camera")} at {counted(fleet.length, "site")}.
    </Empty>
  );
}

export function NoSites(): ReactNode {
  return (
    <Empty icon={Building2} title="No sites yet">
      Nothing is being watched. Enrol a building with <code>vigia site add</code> at the centre.
    </Empty>
  );
}
