import { useEffect, useMemo } from "react";
import type { Camera, Site } from "../api/types.ts";
import { connection } from "../feed/state.ts";
import { useIsTabVisible } from "../ui/hooks.ts";
import { useStore } from "../ui/store.ts";
import { LiveStream } from "./stream.ts";

/**
 * Streams only while the tab is visible. A hidden tab would waste a connection here, and bandwidth on the site's link.
 */
export function useLiveStream(site: Site, cameras: Camera[]): LiveStream {
  const ids = cameras.map(({ id }) => id).join();
  const stream = useMemo(() => new LiveStream(site.id, ids.split(",")), [site.id, ids]);
  const isVisible = useIsTabVisible();
  const isEnabled = useStore(connection).phase === "live" && isVisible && site.online && ids !== "";
  useEffect(() => {
    const ended = new AbortController();
    if (isEnabled) void stream.run(ended.signal);
    return () => ended.abort();
  }, [stream, isEnabled]);
  return stream;
}
