// Previews and sends content for a site's display, and tracks whether the display is really showing it.
import { useQuery } from "@tanstack/react-query";
import { useEffect, useEffectEvent, useRef, useState } from "react";
import { isPreconditionFailed } from "../api/client.ts";
import { createRequestQueue, queryClient } from "../api/queries.ts";
import { type AsyncAction, useAction } from "../ui/action.tsx";
import {
  blankDisplay,
  type DisplayRef,
  type DisplayStatus,
  previewOnDisplay,
  readDisplay,
  showOnDisplay,
} from "./requests.ts";
import type { DisplayDraft } from "./sources.tsx";

const PREVIEW_DEBOUNCE_MS = 250;
const STATUS_POLL_MS = 2000;
const STATUS_RETRY_MS = 10_000;

export type DisplayControl = {
  /** The latest draft that the site has answered for, as its display draws it. */
  png?: Blob;
  state: "empty" | "working" | "preview" | "shown" | "unconfirmed" | "down" | "blanked" | "replaced";
  /** What the display shows now, whoever put it there. Absent while the site does not say. */
  status?: DisplayStatus;
  previewError?: Error;
  show: AsyncAction;
  blank: AsyncAction;
};

/** A 0.1.0 site gives no `etag`. */
type Sent = { draft: DisplayDraft; etag: string | undefined };

function stateOfSent({ etag }: Sent, status: DisplayStatus | undefined): DisplayControl["state"] {
  if (!etag || !status) return "unconfirmed";
  if (status.etag !== etag) return status.showing === "nothing" ? "blanked" : "replaced";
  return status.fault ? "down" : "shown";
}

export function useDisplayControl(
  name: DisplayRef,
  isOnline: boolean,
  draft: DisplayDraft | undefined,
): DisplayControl {
  const [preview, setPreview] = useState<{ draft?: DisplayDraft; png?: Blob; error?: Error }>({});
  const [sent, setSent] = useState<Sent>();
  const queryKey = ["display", name.site, name.display];
  const { data, error: statusError } = useQuery({
    queryKey,
    queryFn: ({ signal }) => readDisplay(name, signal),
    enabled: isOnline,
    refetchInterval: ({ state }) => (state.error ? STATUS_RETRY_MS : STATUS_POLL_MS),
    retry: false,
    gcTime: 0,
  });
  const status = isOnline && !statusError ? data : undefined;
  const refreshStatus = async (): Promise<void> => {
    await queryClient.cancelQueries({ queryKey });
    await queryClient.refetchQueries({ queryKey });
  };

  // This is a ref and not state, because a page turn that began before Blank must see at once that it is cancelled.
  const progress = useRef<{ blanks: number; lastSent?: Sent }>({ blanks: 0 }).current;
  const [enqueue] = useState(() => createRequestQueue(1));

  /** Sends are queued, so that pages reach the display in order. */
  function send(next: DisplayDraft, isPageTurn: boolean): Promise<void> {
    const blanksBefore = progress.blanks;
    return enqueue(async () => {
      if (progress.blanks !== blanksBefore || (isPageTurn && !progress.lastSent)) return previewOf(next);
      try {
        const { png, etag } = await showOnDisplay(name, next.content, isPageTurn ? progress.lastSent?.etag : undefined);
        setPreview({ draft: next, png });
        // This write may have reached the display after the Blank, so blank it again.
        if (progress.blanks !== blanksBefore) return await blankDisplay(name);
        progress.lastSent = { draft: next, etag };
        await refreshStatus();
        if (progress.blanks === blanksBefore) setSent({ draft: next, etag });
      } catch (error) {
        progress.lastSent = undefined;
        if (!isPreconditionFailed(error)) throw error;
        await previewOf(next);
        if (progress.blanks === blanksBefore)
          throw new Error("Someone else has blanked or changed the display, so this page was not sent.");
      }
    });
  }

  async function previewOf(next: DisplayDraft, signal?: AbortSignal): Promise<void> {
    try {
      const png = await previewOnDisplay(name, next.content, signal);
      if (next === latestDraft.current) setPreview({ draft: next, png });
    } catch (error) {
      if (next === latestDraft.current && !signal?.aborted) setPreview({ draft: next, error: error as Error });
    }
  }

  // `useAction` compares inputs as JSON to drop duplicates. Drafts hold blobs, so a counter identifies them.
  const latestDraft = useRef(draft);
  const draftCount = useRef(0);
  const sendCount = useRef(0);
  const sending = useAction(async ({ isPageTurn }: { count: number; blanks: number; isPageTurn: boolean }) => {
    if (draft) await send(draft, isPageTurn);
  });
  const start = (isPageTurn: boolean): void => {
    blank.reset();
    sendCount.current++;
    sending.run({ count: draftCount.current, blanks: progress.blanks, isPageTurn });
  };
  const blank = useAction(
    async (_: { sends: number }) => {
      progress.blanks++;
      progress.lastSent = undefined;
      sending.reset();
      await blankDisplay(name);
      setSent(undefined);
      await refreshStatus();
      const fault = queryClient.getQueryData<DisplayStatus>(queryKey)?.fault;
      if (fault) throw new Error("The display cannot be reached, and goes blank only once it is back.");
    },
    { done: "The display is blank." },
  );

  const onDraftSettled = useEffectEvent((next: DisplayDraft, signal: AbortSignal) => {
    if (next.series && next.series === progress.lastSent?.draft.series) start(true);
    else void previewOf(next, signal);
  });
  const forgetOutcome = useEffectEvent(() => sending.reset());
  useEffect(() => {
    latestDraft.current = draft;
    draftCount.current++;
    forgetOutcome();
    const replaced = new AbortController();
    const timer = draft && setTimeout(() => onDraftSettled(draft, replaced.signal), PREVIEW_DEBOUNCE_MS);
    return () => {
      clearTimeout(timer);
      replaced.abort();
    };
  }, [draft]);

  const previewError = preview.draft === draft ? preview.error : undefined;
  function stateOfDraft(): DisplayControl["state"] {
    if (sending.isPending || blank.isPending) return "working";
    if (!draft || previewError) return "empty";
    if (sending.state.type === "unknown") return "unconfirmed";
    if (sent?.draft === draft) return stateOfSent(sent, status);
    if (preview.draft === draft) return "preview";
    return sending.state.type === "failed" ? "empty" : "working";
  }
  return {
    png: preview.png,
    state: stateOfDraft(),
    status,
    previewError,
    show: { ...sending, run: () => start(false) },
    blank: { ...blank, run: () => blank.run({ sends: sendCount.current }) },
  };
}
