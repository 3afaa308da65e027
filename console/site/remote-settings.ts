// Reads and saves the settings that a site keeps, its own or a camera's. They are polled while shown, and saved with
// optimistic concurrency (ETag and If-Match), so that one operator never overwrites another's change.

import { useQuery } from "@tanstack/react-query";
import { isPreconditionFailed } from "../api/client.ts";
import { createRequestQueue, queryClient, type RequestQueue } from "../api/queries.ts";
import type { Patch } from "../api/types.ts";
import type { Loadable } from "../ui/states.tsx";

/** Another operator's changes show within this time. */
const REFRESH_MS = 3000;
const MAX_ATTEMPTS = 4;

type Reply = Promise<{ data?: unknown; response: Response }>;
type Versioned<Settings> = { settings: Settings; etag: string | undefined };

export type SettingsResource<Settings> = {
  queryKey: string[];
  get: (signal?: AbortSignal) => Reply;
  patch: (body: Patch<Settings>, header: { "If-Match"?: string }) => Reply;
};

/** Makes the patch from the settings as they are, and as they were when the save began. It throws to refuse. */
export type SettingsEdit<Settings> = (current: Settings, seen: Settings) => Patch<Settings>;

export const isDeepEqual = (a: unknown, b: unknown): boolean =>
  JSON.stringify(a, sortKeys) === JSON.stringify(b, sortKeys);

function sortKeys(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

async function versioned<Settings>(reply: Reply): Promise<Versioned<Settings>> {
  const { data, response } = await reply;
  return { settings: data as Settings, etag: response.headers.get("etag") ?? undefined };
}

/**
 * Returns only what the site has confirmed. There are no optimistic updates, because a camera must not look armed when
 * it is not.
 */
export function useRemoteSettings<Settings>(
  { queryKey, get }: SettingsResource<Settings>,
  enabled: boolean,
): Loadable<Settings> {
  return useQuery({
    queryKey,
    queryFn: ({ signal }) => versioned<Settings>(get(signal)),
    select: ({ settings }) => settings,
    enabled,
    refetchInterval: REFRESH_MS,
  });
}

const saveQueues = new Map<string, RequestQueue>();

/**
 * Saves are queued, so that the last one wins. A plain patch is sent unconditionally. An edit is sent with If-Match,
 * and is recomputed and retried if anything has changed meanwhile.
 */
export function saveSettings<Settings>(
  resource: SettingsResource<Settings>,
  change: Patch<Settings> | SettingsEdit<Settings>,
): Promise<void> {
  const key = resource.queryKey.join();
  const enqueue = saveQueues.get(key) ?? createRequestQueue(1);
  saveQueues.set(key, enqueue);
  return enqueue(() => save(resource, change));
}

async function save<Settings>(
  { queryKey, get, patch }: SettingsResource<Settings>,
  change: Patch<Settings> | SettingsEdit<Settings>,
): Promise<void> {
  const cacheReply = async (reply: Reply): Promise<Versioned<Settings>> => {
    const latest = await versioned<Settings>(reply);
    await queryClient.cancelQueries({ queryKey });
    queryClient.setQueryData(queryKey, latest);
    return latest;
  };
  if (typeof change !== "function") return void (await cacheReply(patch(change, {})));

  const seen = queryClient.getQueryData<Versioned<Settings>>(queryKey) ?? (await cacheReply(get()));
  for (let attempt = 1, current = seen; ; attempt++, current = await cacheReply(get())) {
    try {
      return void (await cacheReply(patch(change(current.settings, seen.settings), { "If-Match": current.etag })));
    } catch (error) {
      if (!isPreconditionFailed(error) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}
