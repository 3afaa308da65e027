import { useMemo, useRef, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { type AsyncAction, useAction } from "../ui/action.tsx";

/** Reads the unacknowledged alarms that match the filters, for a list that holds only the first of its matches. */
export type ReadMatches = () => Promise<Alarm[]>;

/** Ticks name alarms, not a filter, so one that arrives later is never among them. */
export type BulkSelection = {
  /** Also if all of them have since left the list. */
  hasAny: boolean;
  hasAll: boolean;
  has: (id: number) => boolean;
  /** Those that an acknowledgement would change. */
  unacknowledged: Alarm[];
  /** Of the matches that are not loaded. */
  reading: Pick<AsyncAction, "state" | "isPending">;
  toggle: (alarm: Alarm) => void;
  toggleAll: () => void;
  keepOnly: (alarms: Alarm[]) => void;
};

const byId = (alarms: Alarm[]): Map<number, Alarm> => new Map(alarms.map((alarm) => [alarm.id, alarm]));

export function useBulkSelection(alarms: Alarm[], readMatches: ReadMatches | undefined): BulkSelection {
  const [selected, setSelected] = useState({ alarms: byId([]), includesUnloaded: false });
  /** Counts the changes of the ticks, so that a late reply undoes none. */
  const version = useRef(0);
  const change = (alarms: Map<number, Alarm>, includesUnloaded = selected.includesUnloaded): void => {
    version.current++;
    reading.reset();
    setSelected({ alarms, includesUnloaded: includesUnloaded && alarms.size > 0 });
  };
  const reading = useAction(async (asked: number) => {
    const matches = (await readMatches?.()) ?? [];
    if (asked === version.current) change(byId([...matches, ...alarms]), true);
  });
  const unacknowledged = useMemo(() => {
    const listed = alarms.filter(({ id }) => selected.alarms.has(id));
    const all = selected.includesUnloaded ? [...byId([...selected.alarms.values(), ...listed]).values()] : listed;
    return all.filter(({ acknowledged }) => !acknowledged);
  }, [alarms, selected]);
  const hasAll = alarms.length > 0 && alarms.every(({ id }) => selected.alarms.has(id));

  return {
    hasAny: selected.alarms.size > 0,
    hasAll,
    has: (id) => selected.alarms.has(id),
    unacknowledged,
    reading,
    toggle: (alarm) => {
      const next = new Map(selected.alarms);
      if (!next.delete(alarm.id)) next.set(alarm.id, alarm);
      change(next);
    },
    toggleAll: () => {
      // Nothing is ticked until every match is known, so that "all" is never only those loaded.
      change(byId(hasAll || readMatches ? [] : alarms), false);
      if (!hasAll && readMatches) reading.run(version.current);
    },
    keepOnly: (kept) => change(byId(kept)),
  };
}
