import type { ReactNode } from "react";
import { useClockValue, usePageTimeZone } from "./clock.ts";
import { formatDuration, formatTime, formatTimesIn, type TimeStyle } from "./format.ts";

/** Shows a time in the page's time zone. */
export function Time({ at, format }: { at: string | number; format: TimeStyle }): ReactNode {
  const timeZone = usePageTimeZone();
  return (
    <time dateTime={new Date(at).toISOString()} title={formatTime(at, "full", timeZone)}>
      {formatTime(at, format, timeZone)}
    </time>
  );
}

export function RelativeTime({ at }: { at: string }): ReactNode {
  const span = useClockValue((nowMs) => formatDuration(nowMs - Date.parse(at)));
  return (
    <time dateTime={at} title={formatTime(at, "full", usePageTimeZone())}>
      {span} ago
    </time>
  );
}

/** Shows a text from the centre or a site, with its ISO times converted to the page's time zone. */
export function TextWithTimes({ text }: { text: string }): ReactNode {
  return formatTimesIn(text, usePageTimeZone());
}
