import { useQuery } from "@tanstack/react-query";
import { type ReactNode, useRef } from "react";
import { api, readAllPages } from "../api/client.ts";
import type { Alarm, AlarmChange } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { centreNowMs } from "../ui/clock.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { Loaded } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { CommentForm } from "./comment-form.tsx";

const CHANGE_LABELS: Record<AlarmChange["type"], string> = {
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
  confirmed: "Person confirmed",
};

/** The actor's name on changes that Vigia made by itself. */
const SYSTEM = "vigia";

const SHOW_DATE_AFTER_MS = 12 * 3_600_000;

type Props = {
  alarm: Alarm;
  /** False defers the request for the history. The form is rendered at once, so that no keystroke is lost. */
  isEnabled?: boolean;
  /** The comment shortcut runs only if this returns true. */
  confirmTarget?: () => boolean;
};

export function AlarmHistory({ alarm: { id }, isEnabled = true, confirmTarget = () => true }: Props): ReactNode {
  const mayOperate = useMayOperate();
  const input = useRef<HTMLInputElement>(null);
  useShortcuts("Alarm", [
    mayOperate && { keys: ["c"], description: "Write a comment", run: () => confirmTarget() && input.current?.focus() },
  ]);
  const history = useQuery({
    queryKey: ["alarm", id, "history"],
    enabled: isEnabled,
    queryFn: ({ signal }) =>
      readAllPages((query) => api.GET("/api/v1/alarms/{id}/history", { params: { path: { id }, query }, signal })),
  });
  return (
    <>
      {mayOperate && <CommentForm id={id} inputRef={input} />}
      <Loaded query={history}>
        {(changes) => (
          <ol className="history">
            {changes.toReversed().map(({ id, type, at, by, comment }) => (
              <li key={id}>
                <Time at={at} format={centreNowMs() - Date.parse(at) < SHOW_DATE_AFTER_MS ? "time" : "moment"} />
                <div>
                  {CHANGE_LABELS[type]}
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
