import type { LucideIcon } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";

type Props = ComponentProps<"button"> & {
  icon?: LucideIcon;
  /** For a button with no text. */
  label?: string;
  look?: "primary" | "quiet" | "danger";
  /** The key that does the same. */
  hint?: string;
};

export function Button({ icon: Icon, label, look, hint, children, className = "", ...rest }: Props): ReactNode {
  return (
    <button
      type="button"
      className={`button ${look ?? ""} ${children ? "" : "square"} ${className}`}
      aria-label={label}
      aria-keyshortcuts={hint}
      title={label && hint ? `${label} (${hint})` : label}
      {...rest}
    >
      {Icon && <Icon />}
      {children}
      {children && hint && <kbd aria-hidden>{hint}</kbd>}
    </button>
  );
}
