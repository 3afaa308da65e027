import { z } from "zod";
import { alarmKinds, severities } from "#lib/contracts/alarm-kinds";
import { verifications } from "#lib/contracts/verification";
import type { AuditLog } from "../../core/access/audit.ts";
import type { Principal } from "../../core/access/principal.ts";
import type { Alarm } from "../../core/alarms/alarm.ts";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import type { AlarmFilter } from "../../core/alarms/search.ts";
import { alarmView, changeView, viewAlarm, viewChange } from "../../core/alarms/view.ts";
import type { Commands } from "../../core/commands.ts";
import { flag, text, timeInput, wholeNumber } from "../../core/fields.ts";
import { numbersIn, pageSchema, pagingKeys, toPage } from "../../core/paging.ts";
import { routesUsing } from "../../http/route.ts";
import { sendAlarmsAsCsv, separators } from "./alarm-csv.ts";

type Deps = { alarms: Alarms; audit: AuditLog; commands: Commands; publicUrl: string };
const route = routesUsing<Deps>();

export const alarmParams = z.object({ id: wholeNumber(0) });

const filters = z.strictObject({
  site: text(100).optional(),
  camera: text(100).optional(),
  kind: z.enum(alarmKinds).optional(),
  state: z.enum(["raised", "cleared"]).optional(),
  severity: z.enum(severities).optional(),
  verification: z.enum(verifications).optional().describe("Only intrusions with this verification."),
  open: flag.optional().describe("Raised, or an intrusion or a door that nobody has acknowledged."),
  acknowledged: flag.optional(),
  group: wholeNumber(1).optional(),
  since: timeInput.optional().describe("Raised at this time or later."),
  until: timeInput.optional().describe("Raised before this time."),
});

function filterOf(query: z.output<typeof filters>, { sites }: Principal): AlarmFilter {
  const { open: isOpen, acknowledged: isAcknowledged, since: sinceMs, until: untilMs, ...same } = query;
  return { ...same, isOpen, isAcknowledged, sinceMs, untilMs, sites };
}

export const alarmRoutes = [
  route({
    id: "listAlarms",
    summary: "List alarms",
    description: "Newest first, cleared ones too.",
    method: "get",
    path: "/api/v1/alarms",
    role: "viewer",
    query: filters.extend(pagingKeys),
    reply: pageSchema(alarmView),
    handle: async ({ deps, principal, query: { limit, cursor, ...query } }) => {
      const [raisedAtMs, id = 0] = numbersIn(cursor, 2);
      const after = raisedAtMs === undefined ? undefined : { raisedAtMs, id };
      const alarms = await deps.alarms.search.page(filterOf(query, principal), { limit: limit + 1, after });
      const cursorOf = (last: Alarm): string => `${last.raisedAtMs}-${last.id}`;
      return toPage(alarms, limit, cursorOf, (alarm) => viewAlarm(alarm, deps.publicUrl));
    },
  }),
  route({
    id: "exportAlarms",
    summary: "Export alarms as CSV",
    method: "get",
    path: "/api/v1/alarms.csv",
    role: "viewer",
    query: filters.extend({
      separator: z
        .enum(["comma", "semicolon", "tab"])
        .default("comma")
        .describe("Spreadsheets that write decimal commas expect semicolons."),
    }),
    produces: ["text/csv"],
    handle: async ({ deps, principal, query: { separator, ...query }, response }) => {
      await deps.audit.record(principal, "alarm.export", { site: query.site, detail: query });
      const pages = deps.alarms.search.pages(filterOf(query, principal));
      await sendAlarmsAsCsv(pages, { publicUrl: deps.publicUrl, delimiter: separators[separator] }, response);
    },
  }),
  route({
    id: "getAlarm",
    summary: "Get an alarm",
    method: "get",
    path: "/api/v1/alarms/{id}",
    role: "viewer",
    params: alarmParams,
    reply: alarmView,
    handle: async ({ deps, principal, params }) =>
      viewAlarm(await deps.commands.alarm(principal, params.id), deps.publicUrl),
  }),
  route({
    id: "listAlarmHistory",
    summary: "List what happened to an alarm",
    description: "Oldest first, comments included.",
    method: "get",
    path: "/api/v1/alarms/{id}/history",
    role: "viewer",
    params: alarmParams,
    query: z.strictObject(pagingKeys),
    reply: pageSchema(changeView),
    handle: async ({ deps, principal, params, query: { limit, cursor } }) => {
      const { id } = await deps.commands.alarm(principal, params.id);
      const [afterId] = numbersIn(cursor, 1);
      const changes = await deps.alarms.changes.ofAlarm(id, { afterId, limit: limit + 1 });
      return toPage(changes, limit, (last) => last.id, viewChange);
    },
  }),
];
