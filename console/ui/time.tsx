import type { ReactNode } from "react";
import { useByClock } from "./clock.ts";
import { formatSpan, formatTime, formatTimesIn, type TimeStyle } from "./format.ts";
import { usePageTimeZone } from "./time-zone.ts";

/** In the page's time zone. */
export function Time({ at, format }: { at: string | number; format: TimeStyle }): ReactNode {
  const timeZone = usePageTimeZone();
  return (
    <time dateTime={new Date(at).toISOString()} title={formatTime(at, "full", timeZone)}>
      {formatTime(at, format, timeZone)}
    </time>
  );
}

export function Ago({ at }: { at: string }): ReactNode {
  const span = useByClock((nowMs) => formatSpan(nowMs - Date.parse(at)));
  return (
    <time dateTime={at} title={formatTime(at, "full", usePageTimeZone())}>
      {span} ago
    </time>
  );
}

/** A text of the centre's or a site's, with its ISO times put in the page's time zone. */
export function TextWithTimes({ text }: { text: string }): ReactNode {
  return formatTimesIn(text, usePageTimeZone());
}
