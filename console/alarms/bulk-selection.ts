import { useMemo, useRef, useState } from "react";
import type { Alarm } from "../api/types.ts";
import { type AsyncAction, useAction } from "../ui/action.tsx";

/** Reads the unacknowledged alarms that match the filters, for a list that holds only the first of its matches. */
export type ReadMatches = () => Promise<Alarm[]>;

/**
 * The alarms ticked for a bulk action. It holds ids and not a filter, so an alarm that arrives later is never included.
 */
export type BulkSelection = {
  /** This stays true even if all the selected alarms have left the list. */
  hasAny: boolean;
  hasAll: boolean;
  has: (id: number) => boolean;
  /** The selected alarms that an acknowledgement would change. */
  unacknowledged: Alarm[];
  /** The state of the request for matches that are not loaded yet. */
  reading: Pick<AsyncAction, "state" | "isPending">;
  toggle: (alarm: Alarm) => void;
  toggleAll: () => void;
  keepOnly: (alarms: Alarm[]) => void;
};

const byId = (alarms: Alarm[]): Map<number, Alarm> => new Map(alarms.map((alarm) => [alarm.id, alarm]));

export function useBulkSelection(alarms: Alarm[], readMatches: ReadMatches | undefined): BulkSelection {
  const [selected, setSelected] = useState({ alarms: byId([]), includesUnloaded: false });
  /** Counts changes of the selection, so that a late reply cannot undo one. */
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
      // Nothing is selected until every match is known, so that "all" never means only the loaded rows.
      change(byId(hasAll || readMatches ? [] : alarms), false);
      if (!hasAll && readMatches) reading.run(version.current);
    },
    keepOnly: (kept) => change(byId(kept)),
  };
}
