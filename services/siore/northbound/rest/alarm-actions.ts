import { z } from "zod";
import { severities } from "#lib/contracts/alarm-kinds";
import { id } from "#lib/contracts/config/fields";
import type { Action } from "../../core/alarms/alarm.ts";
import { MAX_TEXT_LENGTH } from "../../core/alarms/alarm-service.ts";
import { alarmView, viewAlarm } from "../../core/alarms/view.ts";
import { eventTypes } from "../../core/alarms/x733.ts";
import type { Commands } from "../../core/commands.ts";
import { text, timeInput } from "../../core/fields.ts";
import { type Route, routesUsing } from "../../http/route.ts";
import { alarmParams } from "./alarms.ts";

type Deps = { commands: Commands; publicUrl: string };
const route = routesUsing<Deps>();

type ActionRoute<Body> = Pick<Route, "id" | "summary" | "description" | "status"> & {
  body: z.ZodType<Body>;
  actionsOf: (body: Body) => Action[];
};

function actionRoute<Body>(name: string, { actionsOf, ...definition }: ActionRoute<Body>): Route<Deps> {
  return route({
    ...definition,
    method: "post",
    path: `/api/v1/alarms/{id}/${name}`,
    role: "operator",
    params: alarmParams,
    reply: alarmView,
    handle: async ({ deps: { commands, publicUrl }, principal, params, body }) => {
      let alarm = await commands.alarm(principal, params.id);
      for (const action of actionsOf(body)) alarm = await commands.actOnAlarm(principal, alarm.id, action);
      return viewAlarm(alarm, publicUrl);
    },
  });
}

const withComment = (type: "acknowledge" | "unacknowledge" | "clear") => ({
  body: z.strictObject({ comment: text(MAX_TEXT_LENGTH).optional() }),
  actionsOf: ({ comment }: { comment?: string }): Action[] =>
    comment ? [{ type }, { type: "comment", text: comment }] : [{ type }],
});

const externalReport = z.strictObject({
  site: id,
  source: id.describe("The contact, such as front-door or mains. It has one alarm at a time."),
  state: z.enum(["raised", "cleared"]).default("raised"),
  kind: z.literal("external").optional(),
  text: text(MAX_TEXT_LENGTH).optional(),
  severity: z.enum(severities).optional(),
  camera: id.optional().describe("A camera that shows the place. It is recorded."),
  eventType: z.enum(eventTypes).optional(),
  probableCause: text(100).optional().describe("An X.733 cause, such as fireDetected."),
  externalId: text(200).optional().describe("The sender's own name for the alarm."),
  at: timeInput.optional().describe("When it happened, if not now."),
});

export const alarmActionRoutes = [
  route({
    id: "reportExternalAlarm",
    summary: "Raise or clear an external alarm",
    description:
      "For door contacts, fire panels and the mains. A repeat only brings the standing alarm up to date. One for an unknown site is taken, with `unknownSite` set.",
    method: "post",
    path: "/api/v1/alarms",
    role: "operator",
    body: externalReport,
    status: 201,
    reply: alarmView,
    handle: async ({ deps, principal, body: { state, kind: _kind, at: atMs, ...report }, response }) => {
      const alarm = await deps.commands.reportExternal(principal, state, { ...report, atMs });
      response.location(`/api/v1/alarms/${alarm.id}`);
      return viewAlarm(alarm, deps.publicUrl);
    },
  }),
  actionRoute("ack", { id: "acknowledgeAlarm", summary: "Acknowledge an alarm", ...withComment("acknowledge") }),
  actionRoute("unack", {
    id: "unacknowledgeAlarm",
    summary: "Take an acknowledgement back",
    ...withComment("unacknowledge"),
  }),
  actionRoute("clear", { id: "clearAlarm", summary: "Clear an alarm", ...withComment("clear") }),
  actionRoute("comments", {
    id: "commentOnAlarm",
    summary: "Comment on an alarm",
    status: 201,
    body: z.strictObject({ text: text(MAX_TEXT_LENGTH) }),
    actionsOf: (comment) => [{ type: "comment", ...comment }],
  }),
  actionRoute("false", {
    id: "markAlarmFalse",
    summary: "Mark an alarm as false",
    description: "Also acknowledges it, and counts toward its camera's false-alarm rate.",
    body: z.strictObject({ falseAlarm: z.boolean().default(true).describe("False takes the mark off.") }),
    actionsOf: ({ falseAlarm }) => [{ type: "mark-false", isFalse: falseAlarm }],
  }),
];
