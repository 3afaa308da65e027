import { OctagonAlert } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { urlOf } from "../api/base.ts";
import { readableMessage } from "../ui/messages.ts";
import { CENTRE_FAULT, ringIfItLasts } from "./siren.ts";

const ASK_EVERY_MS = 5000;
const TIMEOUT_MS = 15_000;

/** Resolves to why alarms would not get through, or null if they would. Rejects if the centre says neither. */
async function readFault(signal: AbortSignal): Promise<string | null> {
  const response = await fetch(urlOf("/healthz"), { cache: "no-store", signal });
  if (response.ok) return null;
  const [state, cause] = (await response.text()).split("\n");
  if (state !== "not ready" || !cause) throw new Error("The centre is starting or stopping, or a proxy answered.");
  return cause;
}

/** Asks by the one route that needs neither a session nor the database, so it also works on the sign-in page. */
export function HealthBanner(): ReactNode {
  const [fault, setFault] = useState<string | null>(null);
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout>;
    let isShown = true;
    const ask = async (): Promise<void> => {
      // Silence is the link banner's to report.
      await readFault(AbortSignal.timeout(TIMEOUT_MS)).then(setFault, () => undefined);
      if (isShown) timer = setTimeout(ask, ASK_EVERY_MS);
    };
    void ask();
    return () => {
      isShown = false;
      clearTimeout(timer);
    };
  }, []);
  const hasFault = fault !== null;
  useEffect(() => (hasFault ? ringIfItLasts(CENTRE_FAULT) : undefined), [hasFault]);
  return (
    fault && (
      <div className="link-banner">
        <OctagonAlert />
        <p role="alert">
          <strong>New alarms are not getting through.</strong> {readableMessage(fault)}
        </p>
      </div>
    )
  );
}
