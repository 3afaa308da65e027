import { ChevronDown, type LucideIcon } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";

type Props = { icon: LucideIcon; label: string; opens?: "up" | "down"; children: ReactNode };

/** A button that shows more buttons and links. Choosing one, Escape or a click elsewhere closes it. */
export function Menu({ icon: Icon, label, opens = "down", children }: Props): ReactNode {
  const menu = useRef<HTMLDetailsElement>(null);
  useEffect(() => {
    const ended = new AbortController();
    const close = (event: MouseEvent | KeyboardEvent): void => {
      const summary = menu.current?.querySelector("summary");
      if (!menu.current?.open || !summary) return;
      if ("key" in event ? event.key !== "Escape" : event.composedPath().includes(summary)) return;
      if (menu.current.contains(document.activeElement)) summary.focus();
      menu.current.open = false;
      if ("key" in event) event.preventDefault();
    };
    for (const type of ["click", "keydown"] as const) document.addEventListener(type, close, { signal: ended.signal });
    return () => ended.abort();
  }, []);
  return (
    <details ref={menu} className="menu">
      <summary className="button" aria-label={label}>
        <Icon />
        <span>{label}</span>
        <ChevronDown />
      </summary>
      <div className={`menu-items ${opens}`}>{children}</div>
    </details>
  );
}
