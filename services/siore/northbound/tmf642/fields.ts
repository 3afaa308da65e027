// TMF642 has no enums, and its users spell X.733's terms in many ways. Vigia reads them all and writes camelCase.
import { z } from "zod";
import { severities } from "#lib/contracts/alarm-kinds";
import { MAX_TEXT_LENGTH } from "../../core/alarms/alarm-service.ts";
import { eventTypes } from "../../core/alarms/x733.ts";
import { timeInput, wholeNumber } from "../../core/fields.ts";

export const BASE = "/tmf-api/alarm/v4";

const bare = (word: string): string =>
  word
    .toLowerCase()
    .replace(/[^a-z]/g, "")
    .replace(/alarm$/, "");

function term<const Name extends string>(names: readonly Name[]): z.ZodType<Name> {
  const respell = (word: unknown): unknown =>
    (typeof word === "string" && names.find((name) => bare(name) === bare(word))) || word;
  return z.preprocess(respell, z.enum(names));
}

export const alarmType = term(eventTypes);
export const perceivedSeverity = term([...severities, "cleared"]);
export const state = term(["raised", "updated", "cleared"]).transform((name) => (name === "cleared" ? name : "raised"));
export const ackState = term(["acknowledged", "unacknowledged"]);
/** The definition sets no least length, and many systems send "" for what they do not know. */
export const text = (maxLength: number): z.ZodString => z.string().trim().max(maxLength);
export const name = text(200);
export const isoInput = timeInput.transform((atMs) => new Date(atMs).toISOString());

export const comment = z.object({
  comment: text(MAX_TEXT_LENGTH).default(""),
  userId: name.optional(),
  systemId: name.optional(),
  time: isoInput.optional(),
});

const reference = z.object({ id: name, href: text(2000).optional(), name: name.optional() });
const references = z.array(reference).max(100);

/** Attributes that mean nothing to Vigia, which keeps them for whoever reads the alarm next. */
export const keptAttributes = z
  .object({
    alarmedObject: reference.partial(),
    alarmedObjectType: name,
    specificProblem: name,
    reportingSystemId: name,
    plannedOutageIndicator: name,
    proposedRepairedActions: text(MAX_TEXT_LENGTH),
    serviceAffecting: z.boolean(),
    isRootCause: z.boolean(),
    affectedService: references,
    correlatedAlarm: references,
    parentAlarm: references,
    place: z.array(reference.partial().extend({ role: name })).max(100),
    crossedThresholdInformation: z
      .object({
        direction: name,
        granularity: name,
        indicatorName: name,
        indicatorUnit: name,
        observedValue: name,
        thresholdCrossingDescription: text(MAX_TEXT_LENGTH),
        threshold: reference,
      })
      .partial(),
  })
  .partial();

export const idParams = z.object({ id: wholeNumber(0) });

/** A query gives several values with commas between, or by repeating its key. */
export const splitList = (given: unknown): unknown =>
  given &&
  [given].flat().flatMap((list) =>
    String(list)
      .split(",")
      .map((item) => item.trim()),
  );

export const fieldsKey = { fields: z.preprocess(splitList, z.array(z.string().max(200)).max(200).optional()) };
export const listKeys = { ...fieldsKey, offset: wholeNumber(0).default(0), limit: wholeNumber(1, 1000).default(100) };

export type Resource = Record<string, unknown>;

export const isResource = (value: unknown): value is Resource =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** `fields` names attributes, or parts of them, as in `alarmedObject.id`. The id and the href always stay. */
export function project(resource: Resource, fields: string[] | undefined): Resource {
  if (!fields) return resource;
  return pick(
    resource,
    ["id", "href", ...fields].map((field) => field.split(".")),
  );
}

function pick(resource: Resource, paths: string[][]): Resource {
  const picked = Object.entries(resource).flatMap(([key, value]) => {
    const inner = paths.filter(([first]) => first === key).map((path) => path.slice(1));
    if (inner.length === 0) return [];
    if (inner.some((path) => path.length === 0)) return [[key, value]];
    if (Array.isArray(value)) return [[key, value.filter(isResource).map((item) => pick(item, inner))]];
    return isResource(value) ? [[key, pick(value, inner)]] : [];
  });
  return Object.fromEntries(picked);
}

export const countHeaders = (total: number, page: unknown[]): Record<string, string> => ({
  "x-total-count": String(total),
  "x-result-count": String(page.length),
});
