import type { LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

/** The colours of theme.css. */
export type Tone = "critical" | "major" | "minor" | "warning" | "offline" | "ok" | "neutral";

/** How a state is shown. For accessibility it always has a label and an icon as well as a colour. */
export type Appearance = { label: string; tone: Tone; icon: LucideIcon };

export function Badge({ label, tone, icon: Icon, isSolid }: Appearance & { isSolid?: boolean }): ReactNode {
  return (
    <span className={isSolid ? "badge solid" : "badge"} data-tone={tone}>
      <Icon />
      {label}
    </span>
  );
}
