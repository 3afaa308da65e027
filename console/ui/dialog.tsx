import { X } from "lucide-react";
import { type ReactNode, useEffect, useId, useRef } from "react";
import { ActionOutcome, useAction } from "./action.tsx";
import { Button } from "./button.tsx";

type Props = { title: string; onClose: () => void; isWide?: boolean; children?: ReactNode };

/** A modal dialog, which is open for as long as it is rendered. */
export function Dialog({ title, onClose, isWide, children }: Props): ReactNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  useEffect(() => {
    const opener = document.activeElement;
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>("input, textarea, select")?.focus();
    return () => (opener instanceof HTMLElement ? opener.focus() : undefined);
  }, []);
  return (
    <dialog ref={dialog} className={isWide ? "dialog wide" : "dialog"} aria-labelledby={titleId} onClose={onClose}>
      <header>
        <h2 id={titleId}>{title}</h2>
        <Button icon={X} label="Close" variant="quiet" onClick={onClose} />
      </header>
      {children}
    </dialog>
  );
}

/** Reads a form's field by its name. */
export type FormReader = (name: string) => string;

export function formReaderOf(form: HTMLFormElement): FormReader {
  const data = new FormData(form);
  return (name) => String(data.get(name) ?? "");
}

type FormProps = Props & { action: string; isDangerous?: boolean; submit: (fields: FormReader) => Promise<unknown> };

/** A form or a confirmation. It closes once `submit` succeeds; otherwise it says why, and keeps what was typed. */
export function FormDialog({ action, isDangerous, submit, children, ...dialog }: FormProps): ReactNode {
  const sending = useAction(submit, { onDone: dialog.onClose });
  return (
    <Dialog {...dialog}>
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          sending.run(formReaderOf(event.currentTarget));
        }}
      >
        {children}
        <ActionOutcome of={sending} />
        <footer>
          <Button onClick={dialog.onClose}>Cancel</Button>
          <Button type="submit" variant={isDangerous ? "danger" : "primary"} disabled={sending.isPending}>
            {action}
          </Button>
        </footer>
      </form>
    </Dialog>
  );
}
