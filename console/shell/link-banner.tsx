import { Unplug } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { useByClock } from "../ui/clock.ts";
import { formatSpan } from "../ui/format.ts";
import { Time } from "../ui/time.tsx";
import { LOST_LINK, ringIfItLasts } from "./siren.ts";

export function LinkBanner({ sinceMs }: { sinceMs: number }): ReactNode {
  const span = useByClock((nowMs) => formatSpan(nowMs - sinceMs));
  useEffect(() => ringIfItLasts(LOST_LINK), []);
  return (
    <div className="link-banner">
      <Unplug />
      <p role="alert">
        <strong>No connection to the centre. New alarms will not appear.</strong> What you see is from{" "}
        <Time at={sinceMs} format="time" />. Reconnecting by itself; if this lasts, check the network and the centre.
      </p>
      <strong>{span}</strong>
    </div>
  );
}
