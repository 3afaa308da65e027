import { useQuery } from "@tanstack/react-query";
import { useEffect, useEffectEvent, useRef, useState } from "react";
import { isPreconditionFailed } from "../api/client.ts";
import { queries } from "../api/queries.ts";
import { atMostAtOnce } from "../api/turns.ts";
import { type Action, useAction } from "../ui/action.tsx";
import {
  blankDisplay,
  type DisplayName,
  type DisplayStatus,
  previewOnDisplay,
  readDisplay,
  showOnDisplay,
} from "./content.ts";
import type { Draft } from "./sources.tsx";

const PREVIEW_AFTER_MS = 250;
const STATUS_EVERY_MS = 2000;
const STATUS_RETRY_MS = 10_000;

export type Showing = {
  /** The latest draft that the site has answered for, as its display draws it. */
  png?: Blob;
  state: "empty" | "working" | "preview" | "shown" | "unconfirmed" | "down" | "blanked" | "replaced";
  /** What the display shows now, whoever put it there. Absent while the site does not say. */
  status?: DisplayStatus;
  previewError?: Error;
  show: Action;
  blank: Action;
};

/** A 0.1.0 site gives no `etag`. */
type Sent = { draft: Draft; etag: string | undefined };

function stateOfSent({ etag }: Sent, status: DisplayStatus | undefined): Showing["state"] {
  if (!etag || !status) return "unconfirmed";
  if (status.etag !== etag) return status.showing === "nothing" ? "blanked" : "replaced";
  return status.fault ? "down" : "shown";
}

export function useShowing(name: DisplayName, isOnline: boolean, draft: Draft | undefined): Showing {
  const [preview, setPreview] = useState<{ draft?: Draft; png?: Blob; error?: Error }>({});
  const [sent, setSent] = useState<Sent>();
  const queryKey = ["display", name.site, name.display];
  const { data, error: statusError } = useQuery({
    queryKey,
    queryFn: ({ signal }) => readDisplay(name, signal),
    enabled: isOnline,
    refetchInterval: ({ state }) => (state.error ? STATUS_RETRY_MS : STATUS_EVERY_MS),
    retry: false,
    gcTime: 0,
  });
  const status = isOnline && !statusError ? data : undefined;
  const refreshStatus = async (): Promise<void> => {
    await queries.cancelQueries({ queryKey });
    await queries.refetchQueries({ queryKey });
  };

  // Not state: a page that was turned before Blank must see at once that it has lost.
  const line = useRef<{ blanks: number; followed?: Sent }>({ blanks: 0 }).current;
  const [enqueue] = useState(() => atMostAtOnce(1));

  /** One after another, so that pages reach the display in order. */
  function send(next: Draft, isPageTurn: boolean): Promise<void> {
    const blanksBefore = line.blanks;
    return enqueue(async () => {
      if (line.blanks !== blanksBefore || (isPageTurn && !line.followed)) return previewOf(next);
      try {
        const { png, etag } = await showOnDisplay(name, next.content, isPageTurn ? line.followed?.etag : undefined);
        setPreview({ draft: next, png });
        // It may have overtaken the Blank.
        if (line.blanks !== blanksBefore) return await blankDisplay(name);
        line.followed = { draft: next, etag };
        await refreshStatus();
        if (line.blanks === blanksBefore) setSent({ draft: next, etag });
      } catch (error) {
        line.followed = undefined;
        if (!isPreconditionFailed(error)) throw error;
        await previewOf(next);
        if (line.blanks === blanksBefore)
          throw new Error("Someone else has blanked or changed the display, so this page was not sent.");
      }
    });
  }

  async function previewOf(next: Draft, signal?: AbortSignal): Promise<void> {
    try {
      const png = await previewOnDisplay(name, next.content, signal);
      if (next === latestDraft.current) setPreview({ draft: next, png });
    } catch (error) {
      if (next === latestDraft.current && !signal?.aborted) setPreview({ draft: next, error: error as Error });
    }
  }

  // Drafts hold files, so to the action, which ignores a repeat, they are known by their count.
  const latestDraft = useRef(draft);
  const draftCount = useRef(0);
  const sendCount = useRef(0);
  const sending = useAction(async ({ isPageTurn }: { count: number; blanks: number; isPageTurn: boolean }) => {
    if (draft) await send(draft, isPageTurn);
  });
  const start = (isPageTurn: boolean): void => {
    blank.reset();
    sendCount.current++;
    sending.run({ count: draftCount.current, blanks: line.blanks, isPageTurn });
  };
  const blank = useAction(
    async (_: { sends: number }) => {
      line.blanks++;
      line.followed = undefined;
      sending.reset();
      await blankDisplay(name);
      setSent(undefined);
      await refreshStatus();
      const fault = queries.getQueryData<DisplayStatus>(queryKey)?.fault;
      if (fault) throw new Error("The display cannot be reached, and goes blank only once it is back.");
    },
    { done: "The display is blank." },
  );

  const take = useEffectEvent((next: Draft, signal: AbortSignal) => {
    if (next.series && next.series === line.followed?.draft.series) start(true);
    else void previewOf(next, signal);
  });
  const forgetOutcome = useEffectEvent(() => sending.reset());
  useEffect(() => {
    latestDraft.current = draft;
    draftCount.current++;
    forgetOutcome();
    const replaced = new AbortController();
    const timer = draft && setTimeout(() => take(draft, replaced.signal), PREVIEW_AFTER_MS);
    return () => {
      clearTimeout(timer);
      replaced.abort();
    };
  }, [draft]);

  const previewError = preview.draft === draft ? preview.error : undefined;
  function stateOfDraft(): Showing["state"] {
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
