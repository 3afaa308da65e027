import { Component, type ReactNode, useEffect } from "react";
import { LoadError } from "../ui/states.tsx";
import "./shell.css";
import { useLocation } from "wouter";
import { connection } from "../feed/state.ts";
import { syncWithCentre } from "../feed/sync.ts";
import { useUser } from "../session/session.ts";
import { runShortcut } from "../ui/shortcuts.ts";
import { useStore } from "../ui/store.ts";
import { Toasts } from "../ui/toasts.tsx";
import { ConnectionBanner, HealthBanner } from "./fault-banners.tsx";
import { Routes } from "./routes.tsx";
import { TopBar } from "./top-bar.tsx";

/** A page that fails, or whose script has gone with an upgrade, leaves the top bar and the siren working. */
class ErrorBoundary extends Component<{ children: ReactNode }, { error?: Error }> {
  state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  render(): ReactNode {
    const { error } = this.state;
    return error ? <LoadError error={error} retry={() => location.reload()} /> : this.props.children;
  }
}

export function Shell(): ReactNode {
  const { name } = useUser();
  const [location] = useLocation();
  const current = useStore(connection);
  useEffect(() => syncWithCentre(name), [name]);
  useEffect(() => {
    addEventListener("keydown", runShortcut);
    return () => removeEventListener("keydown", runShortcut);
  }, []);
  return (
    <div className="shell" data-connection={current.phase}>
      <TopBar />
      {current.phase === "lost" && <ConnectionBanner sinceMs={current.sinceMs} />}
      <HealthBanner />
      <main key={location}>
        <ErrorBoundary>
          <Routes />
        </ErrorBoundary>
      </main>
      <Toasts />
    </div>
  );
}
