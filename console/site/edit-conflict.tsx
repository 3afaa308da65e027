import { Users } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "../ui/button.tsx";

/** `what` reads like "the zones". */
export const conflictError = (what: string): Error =>
  new Error(`Not saved: someone else changed ${what} meanwhile. Your draft is still here.`);

type Props = { what: string; keepMine: () => void; takeTheirs: () => void; children: ReactNode };

/** A draft is saved over another's change only once the operator has seen that change, which is `children`. */
export function EditConflict({ what, keepMine, takeTheirs, children }: Props): ReactNode {
  return (
    <div className="notice" data-tone="warning" role="status">
      <Users />
      <div className="stack">
        <p>
          <strong>Someone else changed {what} while you were editing.</strong> {children}
        </p>
        <div className="row">
          <Button onClick={takeTheirs}>Start again from theirs</Button>
          <Button onClick={keepMine}>Keep my draft</Button>
        </div>
      </div>
    </div>
  );
}
