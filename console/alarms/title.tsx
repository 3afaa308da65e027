import type { ReactNode } from "react";
import type { Alarm } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { KINDS } from "./looks.ts";

/** What and where. */
export function AlarmTitle({ alarm: { kind, site } }: { alarm: Alarm }): ReactNode {
  return `${KINDS[kind].label} · ${useSite(site)?.name ?? site}`;
}
