import { useMutation, useQuery } from "@tanstack/react-query";
import { SendHorizontal } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { api, readAll } from "../api/client.ts";
import type { Alarm, Change } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { Loaded } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";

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

export function Changes({ alarm }: { alarm: Alarm }): ReactNode {
  const { id } = alarm;
  const history = useQuery({
    queryKey: ["alarm", id, "history"],
    queryFn: ({ signal }) =>
      readAll((query) => api.GET("/api/v1/alarms/{id}/history", { params: { path: { id }, query }, signal })),
  });
  return (
    <>
      {useMayOperate() && <CommentForm id={id} />}
      <Loaded query={history}>
        {(changes) => (
          <ol className="history">
            {changes.toReversed().map(({ id, type, at, by, comment }) => (
              <li key={id}>
                <Time at={at} format="time" />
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

function CommentForm({ id }: { id: number }): ReactNode {
  const [text, setText] = useState("");
  const input = useRef<HTMLInputElement>(null);
  const commenting = useMutation({
    mutationFn: () => api.POST("/api/v1/alarms/{id}/comments", { params: { path: { id } }, body: { text } }),
    onSuccess: () => {
      setText("");
      input.current?.blur();
    },
  });
  useShortcuts("Alarm", [{ keys: ["c"], does: "Write a comment", run: () => input.current?.focus() }]);
  return (
    <form
      className="comment-form"
      onSubmit={(event) => {
        event.preventDefault();
        commenting.mutate();
      }}
    >
      <input
        ref={input}
        aria-label="Comment"
        placeholder="Add a comment"
        value={text}
        onChange={(event) => setText(event.target.value)}
        onKeyDown={({ key, currentTarget }) => key === "Escape" && currentTarget.blur()}
      />
      <Button type="submit" icon={SendHorizontal} label="Add comment" disabled={!text.trim() || commenting.isPending} />
    </form>
  );
}
