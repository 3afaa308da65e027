import { keepPreviousData, type UseQueryResult, useQuery } from "@tanstack/react-query";
import { useState } from "react";
import { api, readAllPages } from "../api/client.ts";
import type { Recording, Site } from "../api/types.ts";
import { useClockValue } from "../ui/clock.ts";
import { isPlayable } from "./queries.ts";

/** Each span's length in hours, with its label. */
export const SPANS = [
  ["0.25", "15 min"],
  ["2", "2 h"],
  ["24", "Day"],
  ["168", "Week"],
] as const;

type Span = (typeof SPANS)[number][0];

const REFRESH_MS = 4000;

const lengthOf = (span: Span): number => Number(span) * 3_600_000;

/** The stretch of time on a timeline, by the site's clock, and its recordings, oldest first. */
export type TimeWindow = {
  sinceMs: number;
  untilMs: number;
  span: Span;
  /** True if the window ends now, and so moves with the clock. */
  isNow: boolean;
  query: UseQueryResult<Recording[]>;
  shift: (spans: number) => void;
  setSpan: (span: Span, aroundMs?: number) => void;
};

export function useTimeWindow(site: Site, camera: string): TimeWindow {
  const [span, setSpan] = useState<Span>("0.25");
  const [fixedUntilMs, setFixedUntilMs] = useState<number>();
  const nextMinuteMs = useClockValue((nowMs) => Math.ceil((nowMs + site.clockSkewMs) / 60_000) * 60_000);
  const untilMs = fixedUntilMs ?? nextMinuteMs;
  const sinceMs = untilMs - lengthOf(span);
  const endAt = (atMs: number): void => setFixedUntilMs(atMs < nextMinuteMs ? atMs : undefined);
  const query = useQuery({
    queryKey: ["recordings", site.id, camera, sinceMs, untilMs],
    queryFn: ({ signal }) => {
      const [since, until] = [sinceMs, untilMs].map((atMs) => new Date(atMs).toISOString());
      const search = { site: site.id, camera, since, until, order: "oldest" as const };
      return readAllPages((paging) =>
        api.GET("/api/v1/recordings", { params: { query: { ...search, ...paging } }, signal }),
      );
    },
    select: (recordings) => recordings.filter(isPlayable),
    placeholderData: keepPreviousData,
    refetchInterval: fixedUntilMs === undefined && Math.max(REFRESH_MS, lengthOf(span) / 5000),
  });
  return {
    sinceMs,
    untilMs,
    span,
    isNow: fixedUntilMs === undefined,
    query,
    shift: (spans) => endAt(untilMs + spans * lengthOf(span)),
    setSpan: (next, aroundMs) => {
      setSpan(next);
      if (aroundMs !== undefined) endAt(aroundMs + lengthOf(next) / 2);
    },
  };
}
