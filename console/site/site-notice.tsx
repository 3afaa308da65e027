import { ShieldOff, WifiOff, Wrench } from "lucide-react";
import type { ReactNode } from "react";
import type { Site } from "../api/types.ts";
import { RelativeTime, Time } from "../ui/time.tsx";
import { useMaintenanceReason } from "./settings.ts";

/** Warns, on every page of a site, when an intruder there would not be reported. */
export function SiteNotice({ site }: { site: Site }): ReactNode {
  const { online, lastSeenAt, arming, maintenanceUntil } = site;
  const reason = useMaintenanceReason(site);
  if (!online) {
    return (
      <div className="notice solid" data-tone="offline" role="alert">
        <WifiOff />
        <p>
          <strong>This site is offline, and nothing here is current.</strong>{" "}
          {lastSeenAt ? (
            <>
              Last heard <RelativeTime at={lastSeenAt} />. Check its power and link. Alarms that it raises meanwhile
              follow when it is back.
            </>
          ) : (
            "It has never called. Start Vigia there with the file that its enrolment wrote."
          )}
        </p>
      </div>
    );
  }
  if (arming === "armed") return null;
  return (
    <div className="notice" data-tone="warning">
      {maintenanceUntil ? <Wrench /> : <ShieldOff />}
      {maintenanceUntil && arming === "maintenance" ? (
        <p>
          <strong>
            In maintenance until <Time at={maintenanceUntil} format="moment" />.
          </strong>{" "}
          People are recorded, but raise no alarm.
          {reason && <span className="maintenance-reason">Reason: {reason}</span>}
        </p>
      ) : (
        <p>
          <strong>Disarmed by its schedule.</strong> People raise no alarm.
        </p>
      )}
    </div>
  );
}
