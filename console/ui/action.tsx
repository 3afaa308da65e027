// Runs the request behind a button or a form once, however often it is pressed, and shows its outcome beside it.

import { CircleAlert, CircleCheck, CircleHelp, LoaderCircle } from "lucide-react";
import { type ComponentProps, type ReactNode, useEffect, useRef, useState } from "react";
import { ApiError } from "../api/client.ts";
import { Button } from "./button.tsx";
import { DOUBLE_PRESS_MS, onFirstClick } from "./double-press.ts";
import { toast } from "./toasts.tsx";

/** A success describes a moment, and would become untrue if it stayed. */
const SUCCESS_SHOWN_MS = 8000;

export type ActionState = { type: "idle" | "pending" } | { type: "done" | "failed" | "unknown"; text?: string };

export type AsyncAction<Input = void> = {
  run: (input: Input) => void;
  state: ActionState;
  isPending: boolean;
  /** Clears the outcome, for example after the input that it was about has been edited. */
  reset: () => void;
};

type SelectOptions<Input, Result> = {
  /** The success message. Without one, nothing is shown. */
  done?: string | ((result: Result, input: Input) => string | undefined);
  /** This is not called after the control has been unmounted. */
  onDone?: (result: Result, input: Input) => void;
};

type Attempt = { key: string | undefined; isPending: boolean; pressedAtMs: number };

const IDLE: ActionState = { type: "idle" };

/**
 * `run` drops duplicates: an input equal, as JSON, to the last one, while that is pending or was sent a moment ago.
 * `perform` must throw on any failure, including a reply that reports one.
 */
export function useAction<Input = void, Result = unknown>(
  perform: (input: Input) => Promise<Result>,
  { done, onDone }: SelectOptions<Input, Result> = {},
): AsyncAction<Input> {
  const [state, setState] = useState(IDLE);
  // This is a ref and not state, because the second press can come before React has rendered the first.
  const latest = useRef<Attempt>(undefined);
  const isMounted = useRef(false);
  useEffect(() => {
    isMounted.current = true;
    return () => {
      isMounted.current = false;
    };
  }, []);
  useEffect(() => {
    if (state.type !== "done") return;
    const timer = setTimeout(() => setState(IDLE), SUCCESS_SHOWN_MS);
    return () => clearTimeout(timer);
  }, [state]);

  async function run(input: Input): Promise<void> {
    const attempt = { key: JSON.stringify(input), isPending: true, pressedAtMs: performance.now() };
    const last = latest.current;
    if (last && last.key === attempt.key) {
      const isRepeat = last.isPending || attempt.pressedAtMs - last.pressedAtMs < DOUBLE_PRESS_MS;
      last.pressedAtMs = attempt.pressedAtMs;
      if (isRepeat) return;
    }
    latest.current = attempt;
    setState({ type: "pending" });
    try {
      const result = await perform(input);
      if (latest.current === attempt)
        setState({ type: "done", text: typeof done === "function" ? done(result, input) : done });
      if (isMounted.current) onDone?.(result, input);
    } catch (error) {
      const text = error instanceof Error ? error.message : String(error);
      const type = error instanceof ApiError && error.isOutcomeUnknown ? "unknown" : "failed";
      // Every failure is shown. If the control has gone or has started another attempt, a toast shows it.
      if (isMounted.current && latest.current === attempt) setState({ type, text });
      else toast(text, "error");
      // A request that is known to have failed may be retried at once.
      if (type === "failed") attempt.pressedAtMs = Number.NEGATIVE_INFINITY;
    } finally {
      attempt.isPending = false;
    }
  }

  return {
    run: (input) => void run(input),
    state,
    isPending: state.type === "pending",
    reset: () => setState((current) => (current.type === "pending" ? current : IDLE)),
  };
}

const OUTCOME_STYLES = {
  done: { Icon: CircleCheck, tone: "ok", role: "status" },
  failed: { Icon: CircleAlert, tone: "critical", role: "alert" },
  unknown: { Icon: CircleHelp, tone: "major", role: "alert" },
};

/** Put it right after the control. In a row that wraps, it takes a line of its own. */
export function ActionOutcome({ of: { state } }: { of: Pick<AsyncAction, "state"> }): ReactNode {
  if (!("text" in state) || !state.text) return null;
  const { Icon, tone, role } = OUTCOME_STYLES[state.type];
  return (
    <p key={state.type} ref={bringIntoView} className="outcome" data-tone={tone} role={role}>
      <Icon />
      <span>{state.text}</span>
    </p>
  );
}

/** On a phone, the line under a button may be off the screen. */
function bringIntoView(element: HTMLElement | null): void {
  if (element?.role === "alert") element.scrollIntoView({ block: "nearest" });
}

/** A button with its action's outcome after it. It keeps the focus while it waits, which a disabled one would lose. */
export function ActionButton({
  action,
  icon,
  ...button
}: ComponentProps<typeof Button> & { action: AsyncAction }): ReactNode {
  return (
    <>
      <Button
        {...button}
        icon={action.isPending && icon ? LoaderCircle : icon}
        aria-busy={action.isPending}
        onClick={onFirstClick(() => action.run())}
      />
      <ActionOutcome of={action} />
    </>
  );
}
