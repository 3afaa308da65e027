import type { ReactNode } from "react";
import type { Alarm } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { KINDS } from "./looks.ts";

/** Names an alarm by its kind and its site. */
export function useAlarmTitle({ kind, site }: Alarm): string {
  return `${KINDS[kind].label} · ${useSite(site)?.name ?? site}`;
}

export function AlarmTitle({ alarm }: { alarm: Alarm }): ReactNode {
  return useAlarmTitle(alarm);
}
