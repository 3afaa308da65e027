import { createHash } from "node:crypto";
import { z } from "zod";
import { ID_PATTERN } from "#lib/bus/subject";
import { UserError } from "#lib/errors";
import type { Principal } from "../access/principal.ts";
import type { Action, Alarm } from "../alarms/alarm.ts";
import { MAX_TEXT_LENGTH } from "../alarms/book.ts";
import type { Centre } from "../centre.ts";
import { text, timeInput } from "../http/fields.ts";
import { route } from "../http/route.ts";
import * as tmf from "./fields.ts";
import { alarmQuery, listAlarms } from "./list.ts";
import { searchable } from "./selection.ts";
import { hrefOfAlarm, keptOf, onBehalfOf, viewTmfAlarm } from "./view.ts";

const ALARMS = `${tmf.BASE}/alarm`;
/** For an alarm that names no site. */
const NO_SITE = "external";
const MAX_KEPT_BYTES = 16_384;

const fixed = z.never("cannot be changed. Leave it out.").optional();

const changeable = z
  .object({
    ...searchable.shape,
    ...tmf.keptAttributes.shape,
    alarmDetails: text(MAX_TEXT_LENGTH),
    ackUserId: tmf.name,
    ackSystemId: tmf.name,
    clearUserId: tmf.name,
    clearSystemId: tmf.name,
    comment: z.array(tmf.comment).max(100),
  })
  .partial();

const alarmPatch = changeable.extend({ id: fixed, href: fixed, alarmRaisedTime: fixed, sourceSystemId: fixed });

const newAlarm = changeable.extend({
  alarmType: tmf.alarmType,
  perceivedSeverity: tmf.perceivedSeverity,
  probableCause: tmf.name,
  state: tmf.state,
  alarmedObject: tmf.keptAttributes.shape.alarmedObject.unwrap(),
  sourceSystemId: tmf.name,
  alarmRaisedTime: timeInput,
});

type Changes = z.output<typeof changeable>;

const isClearing = ({ state, perceivedSeverity }: Changes): boolean => [state, perceivedSeverity].includes("cleared");

async function viewWithComments({ alarms, publicUrl }: Centre, alarm: Alarm): Promise<tmf.Resource> {
  return viewTmfAlarm(alarm, publicUrl, await alarms.changes.ofAlarm(alarm.id));
}

function descriptionIn(changes: Changes, keptBefore: tmf.Resource): Extract<Action, { type: "update" }>["description"] {
  const details = JSON.stringify({ ...keptBefore, ...tmf.keptAttributes.parse(changes) });
  if (Buffer.byteLength(details) > MAX_KEPT_BYTES)
    throw new UserError(`body: has over ${MAX_KEPT_BYTES / 1024} KB of attributes to keep. Send fewer.`, "too-large");
  return {
    severity: changes.perceivedSeverity === "cleared" ? undefined : changes.perceivedSeverity,
    eventType: changes.alarmType,
    probableCause: changes.probableCause,
    text: changes.alarmDetails,
    externalId: changes.externalAlarmId,
    details: details === "{}" ? undefined : details,
  };
}

/** Acknowledges, comments and clears. A patch carries the whole list of comments, so only new ones are added. */
async function applyLifeCycle(
  centre: Centre,
  principal: Principal,
  id: number,
  changes: Changes,
): Promise<tmf.Resource> {
  const act = (action: Action, userId?: string, systemId?: string): Promise<Alarm> =>
    centre.commands.actOnAlarm(principal, id, action, onBehalfOf(userId, systemId));
  const said = new Set((await centre.alarms.changes.ofAlarm(id)).map(({ comment }) => comment));
  const acknowledging = { type: changes.ackState === "acknowledged" ? "acknowledge" : "unacknowledge" } as const;
  if (changes.ackState) await act(acknowledging, changes.ackUserId, changes.ackSystemId);
  for (const { comment, userId, systemId } of changes.comment ?? []) {
    if (!said.has(comment)) await act({ type: "comment", text: comment }, userId, systemId);
  }
  if (isClearing(changes)) await act({ type: "clear" }, changes.clearUserId, changes.clearSystemId);
  return viewWithComments(centre, await centre.commands.alarm(principal, id));
}

/** As in X.733, the object, type, cause and specific problem together tell one alarm from another. */
function subjectOf(alarm: z.output<typeof newAlarm>): { site: string; source: string } {
  const { alarmedObject, alarmType, probableCause, specificProblem, sourceSystemId, externalAlarmId } = alarm;
  const [, siteInId, object = alarmedObject.id] = /^([\w-]+)\/(.+)$/.exec(alarmedObject.id) ?? [];
  const site = alarm.place?.find(({ role }) => role.toLowerCase() === "site")?.id ?? siteInId ?? NO_SITE;
  if (!ID_PATTERN.test(site))
    throw new UserError('place: the id of the one whose role is "site" must be a site\'s id.');
  const identity = [alarmedObject.id, alarmType, probableCause, specificProblem, sourceSystemId, externalAlarmId];
  const digest = createHash("sha256").update(JSON.stringify(identity)).digest("hex").slice(0, 12);
  const words = object.match(/[a-z0-9]+/gi) ?? ["object"];
  return { site, source: `${words.join("-").slice(0, 50)}-${digest}` };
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
    handle: async ({ centre, principal, query, response }) => {
      const { page, total } = await listAlarms(centre, principal, query);
      response.set(tmf.countHeaders(total, page));
      const views: tmf.Resource[] = [];
      for (const alarm of page) views.push(tmf.project(await viewWithComments(centre, alarm), query.fields));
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
    handle: async ({ centre, principal, params, query }) =>
      tmf.project(await viewWithComments(centre, await centre.commands.alarm(principal, params.id)), query.fields),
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
    handle: async ({ centre, principal, body, response }) => {
      const description = descriptionIn(body, { sourceSystemId: body.sourceSystemId });
      const text = description.text ?? `${body.specificProblem ?? body.probableCause} at ${body.alarmedObject.id}`;
      const report = { ...subjectOf(body), ...description, text, atMs: body.alarmRaisedTime };
      const { id } = await centre.commands.reportExternal(principal, "raised", report);
      response.location(hrefOfAlarm(id, centre.publicUrl));
      // A sender that repeats its alarm knows nothing of Vigia's operators, and must not undo their acknowledgement.
      const ackState = body.ackState === "acknowledged" ? body.ackState : undefined;
      return applyLifeCycle(centre, principal, id, { ...body, ackState });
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
    handle: async ({ centre, principal, params: { id }, body }) => {
      const alarm = await centre.commands.alarm(principal, id);
      if (body.state === "raised" && alarm.state === "cleared")
        throw new UserError("state: a cleared alarm cannot be raised again. Create a new one.", "conflict");
      const description = descriptionIn(body, keptOf(alarm));
      if (Object.values(description).some((value) => value !== undefined))
        await centre.commands.actOnAlarm(principal, id, { type: "update", description });
      return applyLifeCycle(centre, principal, id, body);
    },
  }),
];
