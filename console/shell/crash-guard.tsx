import { Component, type ReactNode } from "react";
import { Failure } from "../ui/states.tsx";

/** A page that fails, or whose script has gone with an upgrade, leaves the top bar and the siren working. */
export class CrashGuard extends Component<{ children: ReactNode }, { error?: Error }> {
  state: { error?: Error } = {};

  static getDerivedStateFromError(error: Error): { error: Error } {
    return { error };
  }

  render(): ReactNode {
    const { error } = this.state;
    return error ? <Failure error={error} retry={() => location.reload()} /> : this.props.children;
  }
}
