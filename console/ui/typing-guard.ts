// Keeps typed text from running shortcuts. Typing is a mode that only the operator ends, with Enter, Escape, Tab or the
// pointer. If the field disappears or loses the focus in any other way, the rest of the sentence is discarded.
import { DOUBLE_PRESS_MS } from "./double-press.ts";
import { toast } from "./toasts.tsx";

const TEXT_FIELDS = "textarea, input:not([type=checkbox], [type=radio], [type=range], [type=file])";
const INTERRUPTED = "Your typing has no field to go to, so it is ignored. Press Esc or click to use the keys again.";

let isTyping = false;
let submittedAtMs = Number.NEGATIVE_INFINITY;

/** Treats the following keys as text, even if no field takes them. */
export function beginTyping(): void {
  isTyping = true;
}

/** AltGr, which some layouts need for "/" and "?", counts as both Ctrl and Alt on Windows. */
export const hasModifier = (event: KeyboardEvent): boolean =>
  (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");

const isTextField = (target: EventTarget | null): target is Element =>
  target instanceof Element && target.matches(TEXT_FIELDS);

function discard(event: KeyboardEvent): void {
  event.preventDefault();
  event.stopImmediatePropagation();
}

function guardKey(event: KeyboardEvent): void {
  const { key, target, timeStamp } = event;
  // A browser's autofill sends events with no key.
  if (!key || hasModifier(event) || /^(F\d+|Shift|AltGraph|CapsLock)$/.test(key)) return;
  if (isTextField(target)) {
    const submits = key === "Enter" && target.matches("input") && !event.isComposing;
    if (submits && target.closest("form")) submittedAtMs = timeStamp;
    isTyping = !submits && key !== "Escape" && key !== "Tab";
  } else if (key === "Enter" && timeStamp - submittedAtMs < DOUBLE_PRESS_MS) {
    // The second of two quick presses of Enter would go to whatever took the focus from the form.
    submittedAtMs = timeStamp;
    discard(event);
  } else if (isTyping && (key === "Escape" || key === "Tab")) {
    isTyping = false;
    event.stopImmediatePropagation();
  } else if (isTyping) {
    discard(event);
    toast(INTERRUPTED, "error");
  } else submittedAtMs = Number.NEGATIVE_INFINITY;
}

// These listen in the capture phase, so that no other handler sees a key first.
addEventListener("keydown", guardKey, true);
addEventListener("focusin", ({ target }) => isTextField(target) && beginTyping(), true);
addEventListener(
  "pointerdown",
  () => {
    isTyping = false;
  },
  true,
);
