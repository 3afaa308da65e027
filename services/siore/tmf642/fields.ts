// TMF642 has no enums, and its users spell X.733's terms in many ways. Vigia reads them all and writes camelCase.
import { z } from "zod";
import { severities } from "#lib/alarm-kinds";
import { MAX_TEXT_LENGTH } from "../alarms/book.ts";
import { eventTypes } from "../alarms/x733.ts";
import { text, timeInput, wholeNumber } from "../http/fields.ts";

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
export const name = text(200);
export const isoInput = timeInput.transform((atMs) => new Date(atMs).toISOString());

export const comment = z.object({
  comment: text(MAX_TEXT_LENGTH),
  userId: name.optional(),
  systemId: name.optional(),
  time: isoInput.optional(),
});

const reference = z.object({ id: name, href: text(2000).optional(), name: name.optional() });
const references = z.array(reference).max(100);

/** Attributes that mean nothing to Vigia, which keeps them for whoever reads the alarm next. */
export const keptAttributes = z
  .object({
    alarmedObject: reference,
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
export const fieldsKey = { fields: z.string().max(2000).optional() };
export const listKeys = { ...fieldsKey, offset: wholeNumber(0).default(0), limit: wholeNumber(1, 1000).default(100) };

export type Resource = Record<string, unknown>;

/** `fields` is a list of attributes with commas between. The id and the href always stay. */
export function project(resource: Resource, fields: string | undefined): Resource {
  if (!fields) return resource;
  const wanted = ["id", "href", ...fields.split(",").map((field) => field.trim())];
  return Object.fromEntries(Object.entries(resource).filter(([key]) => wanted.includes(key)));
}

export const countHeaders = (total: number, page: unknown[]): Record<string, string> => ({
  "x-total-count": String(total),
  "x-result-count": String(page.length),
});
