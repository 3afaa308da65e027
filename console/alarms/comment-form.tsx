import { SendHorizontal } from "lucide-react";
import { type ReactNode, type Ref, useRef } from "react";
import { api } from "../api/client.ts";
import { useUser } from "../session/session.ts";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { createStore, useStore } from "../ui/store.ts";

/** Drafts are keyed by user and alarm. They live outside the form so that they survive navigation and a sign-out. */
const drafts = createStore<Readonly<Record<string, string>>>({});
/** The keys of comments in flight. A form that is mounted again meanwhile must not send its comment twice. */
const sending = new Set<string>();

function setDraft(key: string, text: string): void {
  const { [key]: _old, ...others } = drafts.get();
  drafts.set(text ? { ...others, [key]: text } : others);
}

type Props = { id: number; inputRef?: Ref<HTMLInputElement>; onDone?: () => void };

export function CommentForm({ id, inputRef, onDone }: Props): ReactNode {
  const key = `${id} ${useUser().name}`;
  const text = useStore(drafts)[key] ?? "";
  const form = useRef<HTMLFormElement>(null);
  const commenting = useAction(
    async (sent: string) => {
      sending.add(key);
      await api
        .POST("/api/v1/alarms/{id}/comments", { params: { path: { id } }, body: { text: sent } })
        .finally(() => sending.delete(key));
      // On a slow link, more may have been typed meanwhile.
      const draft = drafts.get()[key] ?? "";
      if (draft.startsWith(sent)) setDraft(key, draft.slice(sent.length));
    },
    {
      onDone: () => {
        if (drafts.get()[key]) return;
        form.current?.querySelector("input")?.blur();
        onDone?.();
      },
    },
  );
  return (
    <form
      ref={form}
      className="comment-form"
      onSubmit={(event) => {
        event.preventDefault();
        if (text.trim() && !sending.has(key)) commenting.run(text);
      }}
    >
      <input
        ref={inputRef}
        aria-label="Comment"
        placeholder="Add a comment"
        value={text}
        onChange={(event) => setDraft(key, event.target.value)}
        onKeyDown={({ key, currentTarget }) => key === "Escape" && currentTarget.blur()}
      />
      <Button
        type="submit"
        icon={SendHorizontal}
        label="Add comment"
        aria-busy={commenting.isPending}
        disabled={!text.trim()}
      />
      <ActionOutcome of={commenting} />
    </form>
  );
}
