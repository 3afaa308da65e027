import { useEffect, useEffectEvent } from "react";
import { createStore } from "./store.ts";
import { beginTyping, hasModifier } from "./typing-guard.ts";

/** Text follows these, for a comment or a search, even on a page that has no such field or has not yet loaded it. */
const KEYS_BEFORE_TEXT = ["c", "/"];

/** `keys` are values of `KeyboardEvent.key`. */
export type Shortcut = { keys: string[]; description: string; run: () => void; repeats?: boolean };

export type ShortcutGroup = { title: string; read: () => Shortcut[] };

/** The shortcuts that are active now, which the help dialog lists. */
export const shortcutGroups = createStore<ShortcutGroup[]>([]);

/** A shortcut that does not apply just now is given as false. */
export function useShortcuts(title: string, shortcuts: (Shortcut | false | undefined)[]): void {
  const read = useEffectEvent(() => shortcuts.filter((shortcut) => typeof shortcut === "object"));
  useEffect(() => {
    const group = { title, read: () => read() };
    shortcutGroups.set([...shortcutGroups.get(), group]);
    return () => shortcutGroups.set(shortcutGroups.get().filter((other) => other !== group));
  }, [title]);
}

/** Whether the focused control has its own use for the key. */
function isForControl({ key, target }: KeyboardEvent): boolean {
  if (!(target instanceof Element)) return false;
  if (target.matches("input:is([type=range], [type=radio])")) return key.startsWith("Arrow") || key === " ";
  if (target.matches("input[type=checkbox]")) return key === " ";
  if (target.matches("input, textarea, select")) return true;
  return target.matches("a, button, summary") && (key === "Enter" || key === " ");
}

export function runShortcut(event: KeyboardEvent): void {
  if (hasModifier(event) || event.defaultPrevented || isForControl(event) || document.querySelector("dialog[open]"))
    return;
  if (KEYS_BEFORE_TEXT.includes(event.key)) beginTyping();
  const shortcut = shortcutGroups
    .get()
    .flatMap(({ read }) => read())
    .findLast(({ keys }) => keys.includes(event.key));
  if (!shortcut) return;
  event.preventDefault();
  // A key that is held down must not acknowledge one alarm after another.
  if (!event.repeat || shortcut.repeats) shortcut.run();
}
