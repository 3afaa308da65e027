import { useMutation } from "@tanstack/react-query";
import { useEffect, useEffectEvent, useState } from "react";
import { SHOWS_OWN_ERRORS } from "../api/queries.ts";
import { toast } from "../ui/toasts.tsx";
import { blankDisplay, type DisplayName, putOnDisplay } from "./content.ts";
import type { Draft } from "./sources.tsx";

const PREVIEW_AFTER_MS = 250;

export type Showing = {
  /** The latest draft that the site has answered for, as its display draws it. */
  png?: Blob;
  state: "empty" | "working" | "preview" | "shown";
  error?: Error | null;
  show: () => void;
  blank: () => void;
};

export function useShowing(name: DisplayName, draft: Draft | undefined): Showing {
  const [preview, setPreview] = useState<{ draft?: Draft; png?: Blob; error?: Error }>({});
  const [shown, setShown] = useState<Draft>();
  const sending = useMutation({
    // One after another, so that pages reach the display in order.
    scope: { id: "display" },
    meta: SHOWS_OWN_ERRORS,
    mutationFn: async (sent: Draft | undefined) => {
      if (sent) setPreview({ draft: sent, png: await putOnDisplay(name, sent.content, "show") });
      else await blankDisplay(name);
      setShown(sent);
    },
  });

  const take = useEffectEvent(async (next: Draft, signal: AbortSignal) => {
    if (next.series && next.series === shown?.series) return sending.mutate(next);
    try {
      setPreview({ draft: next, png: await putOnDisplay(name, next.content, "preview", signal) });
    } catch (error) {
      if (!signal.aborted) setPreview({ draft: next, error: error as Error });
    }
  });
  useEffect(() => {
    const replaced = new AbortController();
    const timer = draft && setTimeout(() => take(draft, replaced.signal), PREVIEW_AFTER_MS);
    return () => {
      clearTimeout(timer);
      replaced.abort();
    };
  }, [draft]);

  const error = (sending.variables === draft && sending.error) || (preview.draft === draft ? preview.error : undefined);
  const isWorking = sending.isPending || (draft && preview.draft !== draft && !error);
  return {
    png: preview.png,
    state: isWorking ? "working" : !draft || error ? "empty" : shown === draft ? "shown" : "preview",
    error: error ?? (sending.variables ? undefined : sending.error),
    show: () => draft && sending.mutate(draft),
    blank: () => sending.mutate(undefined, { onSuccess: () => toast("The display is blank.") }),
  };
}
