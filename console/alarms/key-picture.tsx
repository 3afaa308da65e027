import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { api } from "../api/client.ts";
import { createRequestQueue } from "../api/queries.ts";
import type { Alarm } from "../api/types.ts";
import { centreNowMs } from "../ui/clock.ts";
import { useObjectUrl } from "../ui/hooks.ts";
import { KINDS } from "./labels.ts";

/** For this long after a change, a better picture may still be on its way from the site. */
const IMPROVES_FOR_MS = 60_000;

/** The request for a new alarm's picture may wait for seconds, and must leave a connection for acknowledging it. */
const enqueue = createRequestQueue(2);

export function useKeyPicture({ id, picture, updatedAt }: Alarm): string | undefined {
  const { data } = useQuery({
    queryKey: ["key-picture", id],
    enabled: picture !== null,
    queryFn: async ({ signal }) => {
      const params = { path: { id }, query: { optional: "true" as const } };
      const { data } = await enqueue(() => api.GET("/api/v1/alarms/{id}/picture", { params, signal, parseAs: "blob" }));
      return data ?? null;
    },
    staleTime: ({ state }) => (state.dataUpdatedAt > Date.parse(updatedAt) + IMPROVES_FOR_MS ? 600_000 : 1000),
    refetchInterval: ({ state }) => {
      if (centreNowMs() - Date.parse(updatedAt) > IMPROVES_FOR_MS) return state.data ? false : 30_000;
      return state.data ? 4000 : 1000;
    },
    gcTime: 60_000,
  });
  return useObjectUrl(data);
}

export function KeyPicture({ alarm }: { alarm: Alarm }): ReactNode {
  const url = useKeyPicture(alarm);
  const { icon: Icon } = KINDS[alarm.kind];
  return <span className="key-picture">{url ? <img src={url} alt="" /> : <Icon />}</span>;
}
