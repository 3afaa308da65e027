import { CircleAlert, CircleCheck, X } from "lucide-react";
import type { ReactNode } from "react";
import { Button } from "./button.tsx";
import { createStore, useStore } from "./store.ts";
import { TextWithTimes } from "./time.tsx";

type Toast = { text: string; tone: "done" | "error" };

const SHOWN_FOR_MS = { done: 3000, error: 12_000 };
const MAX_SHOWN = 3;

const toasts = createStore<Toast[]>([]);

const dismiss = (gone: Toast): void => toasts.set(toasts.get().filter((other) => other !== gone));

export function toast(text: string, tone: Toast["tone"] = "done"): void {
  const added = { text, tone };
  toasts.set([...toasts.get().filter((other) => other.text !== text), added].slice(-MAX_SHOWN));
  setTimeout(() => dismiss(added), SHOWN_FOR_MS[tone]);
}

export function Toasts(): ReactNode {
  return (
    <div className="toasts" role="status">
      {useStore(toasts).map((shown) => (
        <div key={shown.text} className="toast" data-tone={shown.tone === "done" ? "ok" : "critical"}>
          {shown.tone === "done" ? <CircleCheck /> : <CircleAlert />}
          <p>
            <TextWithTimes text={shown.text} />
          </p>
          <Button icon={X} label="Dismiss" variant="quiet" onClick={() => dismiss(shown)} />
        </div>
      ))}
    </div>
  );
}

/** Reports a failure that has no control to be shown beside. */
export const toastError = ({ message }: Error): void => toast(message, "error");
