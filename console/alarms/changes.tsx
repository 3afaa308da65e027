import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useRef } from "react";
import { api, readAll } from "../api/client.ts";
import type { Alarm, Change } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { centreNowMs } from "../ui/clock.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { Loaded } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { CommentForm } from "./comment-form.tsx";

const WORDS: Record<Change["type"], string> = {
  raised: "Raised",
  reopened: "Raised again",
  updated: "Updated",
  cleared: "Ended",
  acknowledged: "Acknowledged",
  unacknowledged: "Unacknowledged",
  commented: "Comment",
  escalated: "Escalated",
  "marked-false": "Marked false",
  "unmarked-false": "No longer marked false",
};

/** Vigia's own name in a history. */
const SYSTEM = "vigia";

const DATED_AFTER_MS = 12 * 3_600_000;

type Props = {
  alarm: Alarm;
  /** False holds back the request for the history. The form is there at once, for whoever types at once. */
  isWanted?: boolean;
  /** Asked before the key for a comment is obeyed. */
  claim?: () => boolean;
};

export function Changes({ alarm: { id }, isWanted = true, claim = () => true }: Props): ReactNode {
  const mayOperate = useMayOperate();
  const input = useRef<HTMLInputElement>(null);
  useShortcuts("Alarm", [
    mayOperate && { keys: ["c"], does: "Write a comment", run: () => claim() && input.current?.focus() },
  ]);
  const history = useQuery({
    queryKey: ["alarm", id, "history"],
    enabled: isWanted,
    queryFn: ({ signal }) =>
      readAll((query) => api.GET("/api/v1/alarms/{id}/history", { params: { path: { id }, query }, signal })),
  });
  return (
    <>
      {mayOperate && <CommentForm id={id} inputRef={input} />}
      <Loaded query={history}>
        {(changes) => (
          <ol className="history">
            {changes.toReversed().map(({ id, type, at, by, comment }) => (
              <li key={id}>
                <Time at={at} format={centreNowMs() - Date.parse(at) < DATED_AFTER_MS ? "time" : "moment"} />
                <div>
                  {WORDS[type]}
                  {by !== SYSTEM && <span className="muted"> by {by}</span>}
                  {comment && <blockquote>{comment}</blockquote>}
                </div>
              </li>
            ))}
          </ol>
        )}
      </Loaded>
    </>
  );
}
