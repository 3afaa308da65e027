import type { ReactNode } from "react";
import { FormError, type Loadable } from "../ui/states.tsx";

/** Says so when a list that is on the screen could not be read again. */
export function NotCurrent({ query: { data, error } }: { query: Loadable<unknown> }): ReactNode {
  if (data === undefined || !error) return null;
  return (
    <div className="panel-body">
      <FormError error={new Error(`This list may be out of date. ${error.message}`)} />
    </div>
  );
}
