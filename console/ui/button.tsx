import type { LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";

type Props = ComponentProps<"button"> & {
  icon?: LucideIcon;
  /** The accessible name of a button that has no text. */
  label?: string;
  variant?: "primary" | "quiet" | "danger";
  /** The keyboard shortcut that does the same as the button. */
  shortcutKey?: string;
};

export function Button({
  icon: Icon,
  label,
  variant,
  shortcutKey,
  children,
  className = "",
  ...rest
}: Props): ReactNode {
  return (
    <button
      type="button"
      className={`button ${variant ?? ""} ${children ? "" : "square"} ${className}`}
      aria-label={label}
      aria-keyshortcuts={shortcutKey}
      title={label && shortcutKey ? `${label} (${shortcutKey})` : label}
      {...rest}
    >
      {Icon && <Icon />}
      {children}
      {children && shortcutKey && <kbd aria-hidden>{shortcutKey}</kbd>}
    </button>
  );
}
