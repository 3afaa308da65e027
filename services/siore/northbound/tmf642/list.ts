// The alarm list's query, as TMF630 defines it: filters, of which any one value may match, and an order.
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { alarmKinds } from "#lib/contracts/alarm-kinds";
import { verifications } from "#lib/contracts/verification";
import { UserError } from "#lib/platform/errors";
import { suggest } from "#lib/platform/validation";
import type { Alarm } from "../../core/alarms/alarm.ts";
import type { AlarmFilter, AlarmSearch, SortOrder, TimeComparison } from "../../core/alarms/search.ts";
import { timeInput, wholeNumber } from "../../core/fields.ts";
import { valid } from "../../core/input.ts";
import * as tmf from "./fields.ts";
import { MAX_ALARMS_SEARCHED } from "./selection.ts";
import { viewTmfAlarm } from "./view.ts";

const MAX_VALUES = 1000;

const anyOf = <Value>(value: z.ZodType<Value>): z.ZodType<Value[] | undefined> =>
  z.preprocess(tmf.splitList, z.array(value).max(MAX_VALUES).optional());

/** A comma may also be part of the text, so the whole is one more value. */
const anyText = z.preprocess(
  (given) => given && [...new Set([given, tmf.splitList(given)].flat())],
  z.array(z.string().max(2000)).max(MAX_VALUES).optional(),
);

const indexedKeys = {
  ...tmf.listKeys,
  sort: anyOf(z.string().max(200)),
  id: anyOf(wholeNumber(0)),
  state: anyOf(tmf.state),
  ackState: anyOf(tmf.ackState),
  perceivedSeverity: anyOf(tmf.perceivedSeverity),
  alarmType: anyOf(tmf.alarmType),
  probableCause: anyText,
  externalAlarmId: anyText,
  "place.id": anyText,
  verification: anyOf(z.enum(verifications)),
};

const columnOfTime = new Map<string, TimeComparison["column"]>([
  ["alarmRaisedTime", "raisedAtMs"],
  ["alarmChangedTime", "updatedAtMs"],
  ["alarmClearedTime", "clearedAtMs"],
  ["alarmReportingTime", "storedAtMs"],
]);

const operatorOfSuffix = new Map<string, TimeComparison["operator"]>([
  ["", "="],
  ["gt", ">"],
  ["gte", ">="],
  ["lt", "<"],
  ["lte", "<="],
]);

/** These are compared alarm by alarm. */
const otherAttributes = [
  ...Object.keys(tmf.keptAttributes.shape),
  ...["sourceSystemId", "alarmDetails", "alarmEscalation"],
  ...["ackUserId", "ackSystemId", "clearUserId", "clearSystemId"],
];

const attributes = [
  ...["id", "state", "ackState", "perceivedSeverity", "alarmType", "probableCause", "externalAlarmId", "verification"],
  ...columnOfTime.keys(),
  ...otherAttributes,
];

export const alarmQuery = z.looseObject(indexedKeys);

type Query = z.output<typeof alarmQuery>;
type AttributeFilter = { key: string; values: string[] };
type SortKey = { key: string; direction: SortOrder["direction"] };

/** The values at a path such as `place.id`, through any lists on the way. */
function valuesAt(value: unknown, path: string[]): unknown[] {
  if (Array.isArray(value)) return value.flatMap((item) => valuesAt(item, path));
  const [key, ...rest] = path;
  if (typeof value !== "object" || value === null) return key === undefined && value !== undefined ? [value] : [];
  return key !== undefined && Object.hasOwn(value, key) ? valuesAt(Reflect.get(value, key), rest) : [];
}

function otherFiltersIn(query: Query): { comparisons: TimeComparison[]; others: AttributeFilter[] } {
  const comparisons: TimeComparison[] = [];
  const others: AttributeFilter[] = [];
  for (const [key, given] of Object.entries(query)) {
    if (Object.hasOwn(indexedKeys, key)) continue;
    const read = <Value>(schema: z.ZodType<Value>): Value | undefined =>
      valid(z.record(z.string(), schema), { [key]: given })[key];
    const [attribute = "", ...rest] = key.split(".");
    const column = columnOfTime.get(attribute);
    const operator = operatorOfSuffix.get(rest.join("."));
    if (column && operator) {
      comparisons.push({ column, operator, values: read(anyOf(timeInput)) ?? [] });
    } else if (otherAttributes.includes(attribute) && !/\.(gte?|lte?)$/.test(key)) {
      others.push({ key, values: read(anyText) ?? [] });
    } else {
      const hint = suggest(key, [...new Set([...Object.keys(indexedKeys), ...attributes])]);
      throw new UserError(`${key}: is not a filter. ${hint} Only times take .gt, .gte, .lt and .lte.`);
    }
  }
  return { comparisons, others };
}

function sortKeysIn({ sort = [] }: Query): SortKey[] {
  return sort.map((given) => {
    const key = given.replace(/^[+-]/, "");
    if (!attributes.includes(key.split(".")[0] ?? ""))
      throw new UserError(`sort: "${key}" is not an attribute. ${suggest(key, attributes)}`);
    return { key, direction: given.startsWith("-") ? "desc" : "asc" };
  });
}

/** Undefined if the database cannot sort by these. */
function orderOf(keys: SortKey[]): SortOrder[] | undefined {
  const order = keys.flatMap(({ key, direction }) => {
    const column = key === "id" ? key : columnOfTime.get(key);
    return column ? [{ column, direction } as const] : [];
  });
  return order.length === keys.length ? order : undefined;
}

/** An alarm that lacks the attribute comes last, in either direction. */
function compare(keys: SortKey[], first: unknown[], second: unknown[]): number {
  for (const [index, { direction }] of keys.entries()) {
    const [a, b] = [first[index], second[index]];
    if (a === b) continue;
    if (a === undefined || b === undefined) return a === undefined ? 1 : -1;
    const isBefore = typeof a === "number" && typeof b === "number" ? a < b : String(a) < String(b);
    return isBefore === (direction === "asc") ? -1 : 1;
  }
  return 0;
}

function filterOf(query: Query): AlarmFilter {
  const ackStates = new Set(query.ackState);
  return {
    id: query.id,
    state: query.state,
    perceivedSeverities: query.perceivedSeverity,
    isAcknowledged: ackStates.size === 1 ? ackStates.has("acknowledged") : undefined,
    eventType: query.alarmType,
    probableCause: query.probableCause,
    externalId: query.externalAlarmId,
    verification: query.verification,
    site: query["place.id"],
    kind: alarmKinds.find((kind) => kind === query.specificProblem),
  };
}

export async function listAlarms(
  search: AlarmSearch,
  publicUrl: string,
  sites: AlarmFilter["sites"],
  query: Query,
): Promise<{ page: Alarm[]; total: number }> {
  const { comparisons, others } = otherFiltersIn(query);
  const sortKeys = sortKeysIn(query);
  const order = orderOf(sortKeys);
  const filter = { ...filterOf(query), sites, comparisons };
  const { offset, limit } = query;
  const total = await search.count(filter);
  if (order && others.length === 0) return { page: await search.page(filter, { offset, limit, order }), total };
  if (total > MAX_ALARMS_SEARCHED) {
    const cause = `${others[0]?.key ?? "sort"}: can be applied to ${MAX_ALARMS_SEARCHED} alarms at most.`;
    throw new UserError(`${cause} Add state, place.id or alarmRaisedTime.gte.`, "too-large");
  }

  const found: { alarm: Alarm; sortValues: unknown[] }[] = [];
  for await (const page of search.pages(filter)) {
    await setImmediate();
    for (const alarm of page) {
      const view = viewTmfAlarm(alarm, publicUrl);
      const at = (key: string): unknown[] => valuesAt(view, key.split("."));
      if (others.every(({ key, values }) => at(key).some((value) => values.includes(String(value)))))
        found.push({ alarm, sortValues: sortKeys.map(({ key }) => at(key)[0]) });
    }
  }
  found.sort((a, b) => compare(sortKeys, a.sortValues, b.sortValues));
  return { page: found.slice(offset, offset + limit).map(({ alarm }) => alarm), total: found.length };
}
