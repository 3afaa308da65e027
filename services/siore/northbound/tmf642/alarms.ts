import { createHash } from "node:crypto";
import { z } from "zod";
import { ID_PATTERN } from "#lib/platform/bus/subject";
import { UserError } from "#lib/platform/errors";
import { isPlausibleTime } from "#lib/platform/time";
import { authorise, type Principal } from "../../core/access/principal.ts";
import type { Action, Alarm, Change } from "../../core/alarms/alarm.ts";
import { type Alarms, MAX_TEXT_LENGTH } from "../../core/alarms/alarm-service.ts";
import type { AlarmSearch } from "../../core/alarms/search.ts";
import type { Commands } from "../../core/commands.ts";
import { timeInput } from "../../core/fields.ts";
import { valid } from "../../core/input.ts";
import { routesUsing } from "../../http/route.ts";
import * as tmf from "./fields.ts";
import { alarmQuery, listAlarms } from "./list.ts";
import { hrefOfAlarm, keptOf, onBehalfOf, viewTmfAlarm, whoIs } from "./view.ts";

type Deps = { alarms: Alarms; commands: Commands; publicUrl: string };
const route = routesUsing<Deps>();

const ALARMS = `${tmf.BASE}/alarm`;
/** For an alarm that names no site. */
const NO_SITE = "external";
const MAX_KEPT_BYTES = 16_384;

const fixed = z.never("cannot be changed. Leave it out.").optional();

/** Reads "" as the given value. */
const ifEmpty = <Value>(schema: z.ZodType<Value>, instead: string | undefined): z.ZodType<Value> =>
  z.preprocess((given) => (given === "" ? instead : given), schema);

const changeable = z
  .object({
    state: ifEmpty(tmf.state.optional(), undefined),
    ackState: ifEmpty(tmf.ackState.optional(), undefined),
    perceivedSeverity: ifEmpty(tmf.perceivedSeverity.optional(), undefined),
    alarmType: ifEmpty(tmf.alarmType.optional(), undefined),
    probableCause: ifEmpty(tmf.name.optional(), undefined),
    externalAlarmId: tmf.name.nullable(),
    alarmDetails: tmf.text(MAX_TEXT_LENGTH).nullable(),
    alarmEscalation: z.boolean(),
    ackUserId: tmf.name,
    ackSystemId: tmf.name,
    clearUserId: tmf.name,
    clearSystemId: tmf.name,
    comment: z.array(tmf.comment).max(100),
  })
  .partial();

/** Loose, since the kept attributes can only be validated once they are merged. */
const alarmPatch = changeable.extend({ id: fixed, href: fixed, alarmRaisedTime: fixed, sourceSystemId: fixed }).loose();

const newAlarm = changeable.extend({
  ...tmf.keptAttributes.shape,
  alarmType: ifEmpty(tmf.alarmType, "other"),
  perceivedSeverity: ifEmpty(tmf.perceivedSeverity, "indeterminate"),
  probableCause: ifEmpty(tmf.name, "other"),
  state: ifEmpty(tmf.state, "raised"),
  alarmedObject: tmf.keptAttributes.shape.alarmedObject.unwrap(),
  sourceSystemId: tmf.name,
  alarmRaisedTime: timeInput,
});

type Description = Extract<Action, { type: "update" }>["description"];
type Subject = { site: string; source: string };
type Changes = z.output<typeof changeable>;

const isClearing = ({ state, perceivedSeverity }: Changes): boolean => [state, perceivedSeverity].includes("cleared");

async function viewWithComments({ alarms, publicUrl }: Deps, alarm: Alarm): Promise<tmf.Resource> {
  return viewTmfAlarm(alarm, publicUrl, await alarms.changes.ofAlarm(alarm.id));
}

function descriptionIn(changes: Changes, kept: tmf.Resource): Description {
  const details = JSON.stringify(kept);
  if (Buffer.byteLength(details) > MAX_KEPT_BYTES)
    throw new UserError(`body: has over ${MAX_KEPT_BYTES / 1024} KB of attributes to keep. Send fewer.`, "too-large");
  return {
    severity: changes.perceivedSeverity === "cleared" ? undefined : changes.perceivedSeverity,
    eventType: changes.alarmType,
    probableCause: changes.probableCause,
    text: changes.alarmDetails === null ? "" : changes.alarmDetails,
    externalId: changes.externalAlarmId === "" ? null : changes.externalAlarmId,
    details: details === "{}" ? null : details,
  };
}

/** RFC 7386: objects merge, null removes, and anything else replaces. */
function mergePatch(target: unknown, patch: unknown): unknown {
  if (!tmf.isResource(patch)) return patch;
  const merged = new Map(tmf.isResource(target) ? Object.entries(target) : []);
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) merged.delete(key);
    else merged.set(key, mergePatch(merged.get(key), value));
  }
  return Object.fromEntries(merged);
}

/** The kept attributes after a merge patch. One that is removed shows Vigia's own value again, if there is one. */
function keptAfter(patch: tmf.Resource, alarm: Alarm, publicUrl: string): tmf.Resource {
  const shown = viewTmfAlarm(alarm, publicUrl);
  const keys = Object.keys(tmf.keptAttributes.shape).filter((key) => key in patch);
  const merged = Object.fromEntries(keys.map((key) => [key, mergePatch(shown[key], patch[key]) ?? undefined]));
  return { ...keptOf(alarm), ...merged, ...valid(tmf.keptAttributes, merged) };
}

/** A request carries the whole list of comments. One is new unless its author has said the same already. */
function newComments({ comment: list = [] }: Changes, history: Change[], caller: string): typeof list {
  const unmatched = history.filter(({ type }) => type === "commented");
  return list.filter(({ comment, userId, systemId }) => {
    const isAuthor = (by: string): boolean => {
      if (!userId) return by === caller || by.startsWith(`${caller} for `);
      return whoIs(by).userId === userId && (!systemId || whoIs(by).systemId === systemId);
    };
    const index = unmatched.findIndex((said) => said.comment === comment && isAuthor(said.by));
    if (index >= 0) unmatched.splice(index, 1);
    return index < 0;
  });
}

/** Escalates, acknowledges, comments and clears. */
async function applyLifeCycle(deps: Deps, principal: Principal, id: number, changes: Changes): Promise<tmf.Resource> {
  const act = (action: Action, userId?: string, systemId?: string): Promise<Alarm> =>
    deps.commands.actOnAlarm(principal, id, action, onBehalfOf(userId, systemId));
  const history = await deps.alarms.changes.ofAlarm(id);
  if (changes.alarmEscalation !== undefined) await act({ type: "escalate", isEscalated: changes.alarmEscalation });
  const acknowledging = { type: changes.ackState === "acknowledged" ? "acknowledge" : "unacknowledge" } as const;
  if (changes.ackState) await act(acknowledging, changes.ackUserId, changes.ackSystemId);
  for (const { comment, userId, systemId } of newComments(changes, history, principal.name)) {
    if (comment) await act({ type: "comment", text: comment }, userId, systemId);
  }
  if (isClearing(changes)) await act({ type: "clear" }, changes.clearUserId, changes.clearSystemId);
  return viewWithComments(deps, await deps.commands.alarm(principal, id));
}

const objectIdOf = ({ alarmedObject }: z.output<typeof newAlarm>): string =>
  alarmedObject.id || alarmedObject.href || "an unnamed object";

/** As in X.733, the object, type, cause and specific problem together tell one alarm from another. */
function subjectOf(alarm: z.output<typeof newAlarm>): Subject {
  const { alarmType, probableCause, specificProblem, sourceSystemId, externalAlarmId } = alarm;
  const objectId = objectIdOf(alarm);
  const [, siteInId, object = objectId] = /^([\w-]+)\/(.+)$/.exec(objectId) ?? [];
  const site = alarm.place?.find(({ role }) => role.toLowerCase() === "site")?.id || siteInId || NO_SITE;
  if (!ID_PATTERN.test(site))
    throw new UserError('place: the id of the one whose role is "site" must be a site\'s id.');
  const identity = [
    objectId,
    alarmType,
    probableCause,
    specificProblem || null,
    sourceSystemId,
    externalAlarmId || null,
  ];
  const digest = createHash("sha256").update(JSON.stringify(identity)).digest("hex").slice(0, 12);
  const words = object.match(/[a-z0-9]+/gi) ?? ["object"];
  return { site, source: `${words.join("-").slice(0, 50)}-${digest}` };
}

/**
 * The alarm that a source raised at this very time. A time that Vigia found implausible stands for the source's last.
 */
async function raisedAt(search: AlarmSearch, subject: Subject, atMs: number): Promise<Alarm | undefined> {
  const isPlausible = isPlausibleTime(atMs);
  const filter = { ...subject, kind: "external", untilMs: isPlausible ? atMs + 1 : undefined } as const;
  const [alarm] = await search.page(filter, { limit: 1 });
  return alarm && (!isPlausible || [alarm.raisedAtMs, alarm.lastRaisedAtMs].includes(atMs)) ? alarm : undefined;
}

export const tmfAlarmRoutes = [
  route({
    id: "listTmfAlarms",
    summary: "List alarms, newest first",
    method: "get",
    path: ALARMS,
    role: "viewer",
    query: alarmQuery,
    reply: z.unknown(),
    handle: async ({ deps, principal, query, response }) => {
      const { page, total } = await listAlarms(deps.alarms.search, deps.publicUrl, principal.sites, query);
      response.set(tmf.countHeaders(total, page));
      const views: tmf.Resource[] = [];
      for (const alarm of page) views.push(tmf.project(await viewWithComments(deps, alarm), query.fields));
      return views;
    },
  }),
  route({
    id: "getTmfAlarm",
    summary: "Get an alarm",
    method: "get",
    path: `${ALARMS}/{id}`,
    role: "viewer",
    params: tmf.idParams,
    query: z.strictObject(tmf.fieldsKey),
    reply: z.unknown(),
    handle: async ({ deps, principal, params, query }) =>
      tmf.project(await viewWithComments(deps, await deps.commands.alarm(principal, params.id)), query.fields),
  }),
  route({
    id: "createTmfAlarm",
    summary: "Raise an external alarm",
    method: "post",
    path: ALARMS,
    role: "operator",
    body: newAlarm,
    status: 201,
    reply: z.unknown(),
    handle: async ({ deps, principal, body, response }) => {
      const subject = subjectOf(body);
      authorise(principal, { role: "operator", site: subject.site });
      const kept = { sourceSystemId: body.sourceSystemId, ...tmf.keptAttributes.parse(body) };
      const text = body.alarmDetails || `${body.specificProblem || body.probableCause} at ${objectIdOf(body)}`;
      const description = { ...descriptionIn(body, kept), text };
      // A clear that is sent again must not raise its alarm again first.
      const known = isClearing(body) ? await raisedAt(deps.alarms.search, subject, body.alarmRaisedTime) : undefined;
      const report = { ...subject, ...description, atMs: body.alarmRaisedTime };
      const { id } = known
        ? await deps.commands.actOnAlarm(principal, known.id, { type: "update", description })
        : await deps.commands.reportExternal(principal, "raised", report);
      response.location(hrefOfAlarm(id, deps.publicUrl));
      // A sender that repeats its alarm knows nothing of Vigia's operators, and must not undo what they did.
      const ackState = body.ackState === "acknowledged" ? body.ackState : undefined;
      const alarmEscalation = body.alarmEscalation || undefined;
      return applyLifeCycle(deps, principal, id, { ...body, ackState, alarmEscalation });
    },
  }),
  route({
    id: "patchTmfAlarm",
    summary: "Change an alarm",
    method: "patch",
    path: `${ALARMS}/{id}`,
    role: "operator",
    params: tmf.idParams,
    body: alarmPatch,
    reply: z.unknown(),
    handle: async ({ deps, principal, params: { id }, body }) => {
      const alarm = await deps.commands.alarm(principal, id);
      if (body.state === "raised" && alarm.state === "cleared")
        throw new UserError("state: a cleared alarm cannot be raised again. Create a new one.", "conflict");
      const description = descriptionIn(body, keptAfter(body, alarm, deps.publicUrl));
      if (Object.entries(description).some(([key, value]) => value !== undefined && value !== Reflect.get(alarm, key)))
        await deps.commands.actOnAlarm(principal, id, { type: "update", description });
      return applyLifeCycle(deps, principal, id, body);
    },
  }),
];
