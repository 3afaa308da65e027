// The banners that tell the NOC when new alarms cannot reach this page.
import { OctagonAlert, Unplug } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { urlOf } from "../api/base.ts";
import { useClockValue } from "../ui/clock.ts";
import { formatDuration } from "../ui/format.ts";
import { readableMessage } from "../ui/messages.ts";
import { Time } from "../ui/time.tsx";
import { CENTRE_FAULT, CONNECTION_LOST, ringAfterDelay } from "./siren.ts";

export function ConnectionBanner({ sinceMs }: { sinceMs: number }): ReactNode {
  const span = useClockValue((nowMs) => formatDuration(nowMs - sinceMs));
  useEffect(() => ringAfterDelay(CONNECTION_LOST), []);
  return (
    <div className="fault-banner">
      <Unplug />
      <p role="alert">
        <strong>No connection to the centre. New alarms will not appear.</strong> What you see is from{" "}
        <Time at={sinceMs} format="time" />. Reconnecting by itself; if this lasts, check the network and the centre.
      </p>
      <strong>{span}</strong>
    </div>
  );
}

const POLL_MS = 5000;
const TIMEOUT_MS = 15_000;

/** Resolves to why alarms would not get through, or null if they would. Rejects if the centre says neither. */
async function readFault(signal: AbortSignal): Promise<string | null> {
  const response = await fetch(urlOf("/healthz"), { cache: "no-store", signal });
  if (response.ok) return null;
  const [state, cause] = (await response.text()).split("\n");
  if (state !== "not ready" || !cause) throw new Error("The centre is starting or stopping, or a proxy answered.");
  return cause;
}

/** Polls /healthz, which needs neither a session nor the database, so this also works on the sign-in page. */
export function HealthBanner(): ReactNode {
  const [fault, setFault] = useState<string | null>(null);
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout>;
    let isShown = true;
    const poll = async (): Promise<void> => {
      // If there is no answer, the connection banner reports it.
      await readFault(AbortSignal.timeout(TIMEOUT_MS)).then(setFault, () => undefined);
      if (isShown) timer = setTimeout(poll, POLL_MS);
    };
    void poll();
    return () => {
      isShown = false;
      clearTimeout(timer);
    };
  }, []);
  const hasFault = fault !== null;
  useEffect(() => (hasFault ? ringAfterDelay(CENTRE_FAULT) : undefined), [hasFault]);
  return (
    fault && (
      <div className="fault-banner">
        <OctagonAlert />
        <p role="alert">
          <strong>New alarms are not getting through.</strong> {readableMessage(fault)}
        </p>
      </div>
    )
  );
}
