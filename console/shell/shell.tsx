import "./shell.css";
import { type ReactNode, useEffect } from "react";
import { useLocation } from "wouter";
import { followCentre } from "../feed/follow.ts";
import { link } from "../feed/state.ts";
import { useUser } from "../session/session.ts";
import { useCell } from "../ui/cell.ts";
import { runShortcut } from "../ui/shortcuts.ts";
import { Toasts } from "../ui/toasts.tsx";
import { CrashGuard } from "./crash-guard.tsx";
import { HealthBanner } from "./health-banner.tsx";
import { LinkBanner } from "./link-banner.tsx";
import { Pages } from "./pages.tsx";
import { TopBar } from "./top-bar.tsx";

export function Shell(): ReactNode {
  const { name } = useUser();
  const [location] = useLocation();
  const current = useCell(link);
  useEffect(() => followCentre(name), [name]);
  useEffect(() => {
    addEventListener("keydown", runShortcut);
    return () => removeEventListener("keydown", runShortcut);
  }, []);
  return (
    <div className="shell" data-link={current.phase}>
      <TopBar />
      {current.phase === "lost" && <LinkBanner sinceMs={current.sinceMs} />}
      <HealthBanner />
      <main key={location}>
        <CrashGuard>
          <Pages />
        </CrashGuard>
      </main>
      <Toasts />
    </div>
  );
}
