// ackAlarms, unAckAlarms, clearAlarms and commentAlarms. Each is done by the time that it is answered.
import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import type { Action } from "../../core/alarms/alarm.ts";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import type { Commands } from "../../core/commands.ts";
import { type Route, routesUsing } from "../../http/route.ts";
import * as tmf from "./fields.ts";
import { alarmPattern, alarmsMatching } from "./selection.ts";
import type { Task, TaskLog } from "./task-log.ts";
import { onBehalfOf, viewTmfAlarm } from "./view.ts";

type Deps = { alarms: Alarms; commands: Commands; tmfTasks: TaskLog; publicUrl: string };
const route = routesUsing<Deps>();

type Kind<Body> = {
  type: string;
  /** The attribute that lists the alarms which the task reached. */
  listedIn: string;
  body: z.ZodType<Body>;
  commandIn: (body: Body) => { action: Action; userId?: string; systemId?: string };
};

const SHOWN_OF_EACH_ALARM = ["state", "ackState", "perceivedSeverity", "externalAlarmId"];

function taskRoutes<Body extends { alarmPattern: z.output<typeof alarmPattern> }>(kind: Kind<Body>): Route<Deps>[] {
  const { type, listedIn } = kind;
  const path = `${tmf.BASE}/${type}`;
  const view = ({ id, outcome }: Task, publicUrl: string, fields?: string[]): tmf.Resource =>
    tmf.project({ id: String(id), href: `${publicUrl}${path}/${id}`, ...outcome }, fields);
  return [
    route({
      id: `${type}Create`,
      summary: `Run a ${type} task`,
      method: "post",
      path,
      role: "operator",
      body: kind.body,
      status: 201,
      reply: z.unknown(),
      handle: async ({ deps, principal, body, response }) => {
        const { commands, publicUrl, tmfTasks } = deps;
        const { action, userId, systemId } = kind.commandIn(body);
        const matches = await alarmsMatching(deps.alarms.search, publicUrl, principal, body.alarmPattern);
        const alarms = await Promise.all(
          matches.map(({ id }) => commands.actOnAlarm(principal, id, action, onBehalfOf(userId, systemId))),
        );
        const affected = alarms.map((alarm) => tmf.project(viewTmfAlarm(alarm, publicUrl), SHOWN_OF_EACH_ALARM));
        const task = view(
          await tmfTasks.add(principal, type, { ...body, state: "done", [listedIn]: affected }),
          publicUrl,
        );
        response.location(String(task.href));
        return task;
      },
    }),
    route({
      id: `${type}List`,
      summary: `List ${type} tasks`,
      method: "get",
      path,
      role: "viewer",
      query: z.strictObject(tmf.listKeys),
      reply: z.unknown(),
      handle: async ({ deps, principal, query, response }) => {
        const { tasks, total } = await deps.tmfTasks.find(principal, type, query);
        response.set(tmf.countHeaders(total, tasks));
        return tasks.map((task) => view(task, deps.publicUrl, query.fields));
      },
    }),
    route({
      id: `${type}Get`,
      summary: `Get a ${type} task`,
      method: "get",
      path: `${path}/{id}`,
      role: "viewer",
      params: tmf.idParams,
      query: z.strictObject(tmf.fieldsKey),
      reply: z.unknown(),
      handle: async ({ deps, principal, params: { id }, query }) => {
        const [task] = (await deps.tmfTasks.find(principal, type, { id })).tasks;
        if (!task) throw new UserError(`There is no ${type} task ${id}.`, "not-found");
        return view(task, deps.publicUrl, query.fields);
      },
    }),
  ];
}

const acknowledging = (type: string, listedIn: string, action: Action): Route<Deps>[] =>
  taskRoutes({
    type,
    listedIn,
    body: z.object({
      alarmPattern,
      ackSystemId: tmf.name,
      ackUserId: tmf.name,
      ackTime: tmf.isoInput.default(() => new Date().toISOString()),
    }),
    commandIn: ({ ackUserId, ackSystemId }) => ({ action, userId: ackUserId, systemId: ackSystemId }),
  });

export const tmfTaskRoutes = [
  ...acknowledging("ackAlarms", "ackedAlarm", { type: "acknowledge" }),
  ...acknowledging("unAckAlarms", "unAckedAlarm", { type: "unacknowledge" }),
  ...taskRoutes({
    type: "clearAlarms",
    listedIn: "clearedAlarm",
    body: z.object({ alarmPattern, clearSystemId: tmf.name, clearUserId: tmf.name, alarmClearedTime: tmf.isoInput }),
    commandIn: ({ clearUserId, clearSystemId }) => ({
      action: { type: "clear" },
      userId: clearUserId,
      systemId: clearSystemId,
    }),
  }),
  ...taskRoutes({
    type: "commentAlarms",
    listedIn: "commentedAlarm",
    body: z.object({ alarmPattern, comment: tmf.comment }),
    commandIn: ({ comment: { comment, userId, systemId } }) => ({
      action: { type: "comment", text: comment },
      userId,
      systemId,
    }),
  }),
];
