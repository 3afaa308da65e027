import type { ConditionIds } from "#proto/archive";
import type { AlarmSearch } from "../../core/alarms/search.ts";

/** For the archive, which deletes the footage of these last. */
export async function findUnacknowledged(
  alarms: AlarmSearch,
  { site, conditions }: ConditionIds,
): Promise<ConditionIds> {
  const found: string[] = [];
  for (const condition of new Set(conditions)) {
    const id = await alarms.alarmIdOf(site, condition);
    const alarm = id === undefined ? undefined : await alarms.byId(id);
    if (alarm && alarm.acknowledgedAtMs === null) found.push(condition);
  }
  return { site, conditions: found };
}
