import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { api, readAllPages } from "../api/client.ts";

const RATE_DAYS = 30;

const percentOf = ({ alarms, falseAlarms }: { alarms: number; falseAlarms: number }): string =>
  `${Math.round((100 * falseAlarms) / alarms)}%`;

export function FalseAlarmRate({ site, camera }: { site: string; camera: string }): ReactNode {
  const { data: rates, error } = useQuery({
    queryKey: ["false-alarms", site],
    queryFn: ({ signal }) =>
      readAllPages((paging) => {
        const params = { path: { site }, query: { ...paging, days: RATE_DAYS } };
        return api.GET("/api/v1/sites/{site}/false-alarms", { params, signal });
      }),
    refetchInterval: 30_000,
  });
  const rate = rates?.find(({ id }) => id === camera);
  if (!rate) return <span className="muted">{rates || error ? "Unknown" : "…"}</span>;
  if (rate.alarms === 0) return <span className="muted">No alarms in {RATE_DAYS} days</span>;
  const { person, unconfirmed } = rate.byVerification;
  return (
    <span>
      {percentOf(rate)}{" "}
      <span className="muted">
        ({rate.falseAlarms} of {rate.alarms} in {RATE_DAYS} days)
      </span>
      {Object.entries({ Person: person, Unconfirmed: unconfirmed }).map(
        ([label, share]) =>
          share.alarms > 0 && (
            <small key={label} className="rate-share">
              {label}: {percentOf(share)} ({share.falseAlarms}/{share.alarms})
            </small>
          ),
      )}
    </span>
  );
}
