import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { alarmKinds } from "#lib/alarm-kinds";
import { UserError } from "#lib/errors";
import { suggest } from "#lib/validation/explain";
import type { Principal } from "../access/principal.ts";
import type { Alarm } from "../alarms/alarm.ts";
import type { Centre } from "../centre.ts";
import { timeInput } from "../http/fields.ts";
import { keptAttributes, listKeys, name } from "./fields.ts";
import { filterFor, MAX_ALARMS_SEARCHED, searchable } from "./selection.ts";
import { viewTmfAlarm } from "./view.ts";

const indexedKeys = {
  ...listKeys,
  ...searchable.shape,
  "place.id": name.optional(),
  "alarmRaisedTime.gte": timeInput.optional(),
  "alarmRaisedTime.lt": timeInput.optional(),
};

/** These are compared alarm by alarm. */
const otherAttributes = [
  ...Object.keys(keptAttributes.shape),
  ...["id", "sourceSystemId", "alarmDetails", "alarmEscalation", "alarmRaisedTime"],
  ...["ackUserId", "ackSystemId", "clearUserId", "clearSystemId"],
];

export const alarmQuery = z.looseObject(indexedKeys);

type Query = z.output<typeof alarmQuery>;

function has(value: unknown, [key, ...rest]: string[], wanted: string): boolean {
  if (Array.isArray(value)) return value.some((item) => has(item, key === undefined ? [] : [key, ...rest], wanted));
  if (typeof value !== "object" || value === null) return key === undefined && String(value) === wanted;
  return key !== undefined && has(Reflect.get(value, key), rest, wanted);
}

function otherFiltersIn(query: Query): [path: string[], wanted: string][] {
  return Object.entries(query).flatMap(([key, wanted]) => {
    if (Object.hasOwn(indexedKeys, key)) return [];
    const path = key.split(".");
    if (typeof wanted !== "string") throw new UserError(`${key}: is given twice. Give it once.`);
    if (otherAttributes.includes(path[0] ?? "") && !/\.(gte?|lte?)$/.test(key)) return [[path, wanted]];
    throw new UserError(`${key}: is not a filter. ${suggest(key, [...Object.keys(indexedKeys), ...otherAttributes])}`);
  });
}

export async function listAlarms(
  { alarms: { search }, publicUrl }: Centre,
  { sites }: Principal,
  query: Query,
): Promise<{ page: Alarm[]; total: number }> {
  const others = otherFiltersIn(query);
  const filter = {
    sites,
    ...filterFor(query),
    site: query["place.id"],
    sinceMs: query["alarmRaisedTime.gte"],
    untilMs: query["alarmRaisedTime.lt"],
    kind: alarmKinds.find((kind) => kind === query.specificProblem),
  };
  const total = await search.count(filter);
  if (others.length === 0) return { page: await search.page(filter, query), total };
  if (total > MAX_ALARMS_SEARCHED) {
    const cause = `${others[0]?.[0].join(".")}: can be searched for among ${MAX_ALARMS_SEARCHED} alarms at most.`;
    throw new UserError(`${cause} Add state, place.id or alarmRaisedTime.gte.`, "too-large");
  }

  const found: Alarm[] = [];
  for await (const page of search.pages(filter)) {
    await setImmediate();
    for (const alarm of page) {
      const view = viewTmfAlarm(alarm, publicUrl);
      if (others.every(([path, wanted]) => has(view, path, wanted))) found.push(alarm);
    }
  }
  return { page: found.slice(query.offset, query.offset + query.limit), total: found.length };
}
