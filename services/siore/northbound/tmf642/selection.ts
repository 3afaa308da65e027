// Which alarms the patterns of a task mean.
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import type { Principal } from "../../core/access/principal.ts";
import type { Alarm } from "../../core/alarms/alarm.ts";
import type { AlarmFilter, AlarmSearch } from "../../core/alarms/search.ts";
import { wholeNumber } from "../../core/fields.ts";
import { ackState, alarmType, isoInput, name, perceivedSeverity, state } from "./fields.ts";
import { viewTmfAlarm } from "./view.ts";

const MAX_ALARMS_PER_TASK = 1000;
export const MAX_ALARMS_SEARCHED = 20_000;

/** The attributes that the database can search by. */
const searchable = z
  .object({ state, ackState, perceivedSeverity, alarmType, probableCause: name, externalAlarmId: name })
  .partial();

function filterFor(wanted: z.output<typeof searchable>): AlarmFilter {
  const { perceivedSeverity, ackState } = wanted;
  return {
    state: wanted.state,
    perceivedSeverities: perceivedSeverity && [perceivedSeverity],
    isAcknowledged: ackState && ackState === "acknowledged",
    eventType: wanted.alarmType,
    probableCause: wanted.probableCause,
    externalId: wanted.externalAlarmId,
  };
}

const pattern = z
  .looseObject({ ...searchable.shape, id: wholeNumber(0).optional(), alarmRaisedTime: isoInput.optional() })
  .transform(
    (given) => Object.fromEntries(Object.entries(given).filter(([key]) => !key.startsWith("@"))) as typeof given,
  )
  .refine((given) => Object.keys(given).length > 0, "would match every alarm. Name an attribute, such as id.");

export const alarmPattern = z.array(pattern).min(1).max(MAX_ALARMS_PER_TASK);

type Pattern = z.output<typeof pattern>;

/** Whether every attribute of the pattern is in the value. In a list, any element may supply each. */
function fits(value: unknown, wanted: unknown): boolean {
  if (typeof wanted !== "object" || wanted === null) return value === wanted;
  if (Array.isArray(wanted))
    return Array.isArray(value) && wanted.every((one) => value.some((item) => fits(item, one)));
  if (typeof value !== "object" || value === null) return false;
  return Object.entries(wanted).every(([key, inner]) => key.startsWith("@") || fits(Reflect.get(value, key), inner));
}

/** A pattern that neither names an alarm nor asks for cleared ones reaches only the open alarms, not all of history. */
export async function alarmsMatching(
  search: AlarmSearch,
  publicUrl: string,
  principal: Principal,
  patterns: Pattern[],
): Promise<Alarm[]> {
  const found = new Map<number, Alarm>();
  let searched = 0;
  for (const wanted of patterns) {
    for await (const page of candidatesFor(search, principal, wanted)) {
      // SQLite never yields by itself, and traps must go on meanwhile.
      await setImmediate();
      for (const alarm of page) if (fits(viewTmfAlarm(alarm, publicUrl), wanted)) found.set(alarm.id, alarm);
      searched += page.length;
      if (found.size > MAX_ALARMS_PER_TASK || searched > MAX_ALARMS_SEARCHED) {
        const limits = `A task may match ${MAX_ALARMS_PER_TASK} alarms, and search ${MAX_ALARMS_SEARCHED}`;
        throw new UserError(`alarmPattern: is too wide, so nothing was changed. ${limits}. Narrow it.`, "too-large");
      }
    }
  }
  return [...found.values()];
}

async function* candidatesFor(search: AlarmSearch, { sites }: Principal, wanted: Pattern): AsyncGenerator<Alarm[]> {
  if (wanted.id !== undefined) {
    const alarm = await search.byId(wanted.id);
    if (alarm && (sites?.includes(alarm.site) ?? true)) yield [alarm];
    return;
  }
  const filter = filterFor(wanted);
  const reachesHistory =
    [wanted.state, wanted.perceivedSeverity].includes("cleared") || filter.externalId !== undefined;
  yield* search.pages({ sites, ...filter, isOpen: reachesHistory ? undefined : true });
}
