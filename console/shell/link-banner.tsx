import { Unplug } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { useByClock } from "../ui/clock.ts";
import { formatSpan, formatTime } from "../ui/format.ts";
import { LOST_LINK, ringFor, stopRingingFor } from "./siren.ts";

/** A restart of the centre is over sooner, and wakes nobody. */
const RING_AFTER_MS = 15_000;

export function LinkBanner({ sinceMs }: { sinceMs: number }): ReactNode {
  const span = useByClock((nowMs) => formatSpan(nowMs - sinceMs));
  useEffect(() => {
    const timer = setTimeout(() => ringFor(LOST_LINK), RING_AFTER_MS);
    return () => {
      clearTimeout(timer);
      stopRingingFor(LOST_LINK);
    };
  }, []);
  return (
    <div className="link-banner">
      <Unplug />
      <p role="alert">
        <strong>No connection to the centre. New alarms will not appear.</strong> What you see is from{" "}
        {formatTime(sinceMs, "time")}. Reconnecting by itself; if this lasts, check the network and siore.
      </p>
      <strong>{span}</strong>
    </div>
  );
}
