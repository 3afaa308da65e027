import type { ReactNode } from "react";
import type { Target } from "../api/types.ts";
import { percent } from "../ui/format.ts";

/** A solid outline has behaved like a person; a dashed one is only movement so far. */
export function Outlines({ targets }: { targets: Target[] }): ReactNode {
  return targets.map(({ id, confirmed, box: { x, y, width, height } }) => (
    <div
      key={id}
      className="outline"
      data-confirmed={confirmed}
      style={{ left: percent(x), top: percent(y), width: percent(width), height: percent(height) }}
    />
  ));
}
