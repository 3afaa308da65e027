import type { ReactNode } from "react";
import { useByClock } from "./clock.ts";
import { formatSpan, formatTime } from "./format.ts";

export function Ago({ at }: { at: string }): ReactNode {
  const span = useByClock((nowMs) => formatSpan(nowMs - Date.parse(at)));
  return (
    <time dateTime={at} title={formatTime(at, "full")}>
      {span} ago
    </time>
  );
}
