import { z } from "zod";
import { alarmKinds } from "#lib/contracts/alarm-kinds";
import { verifications } from "#lib/contracts/verification";
import { UserError } from "#lib/platform/errors";
import type { Alarm as AlarmMessage, AlarmServiceServer, WatchAlarmsResponse } from "#proto/noc";
import { authorise, maySee, type Principal } from "../../core/access/principal.ts";
import type { Action, Alarm, Change } from "../../core/alarms/alarm.ts";
import { type Alarms, MAX_TEXT_LENGTH } from "../../core/alarms/alarm-service.ts";
import { viewAlarm } from "../../core/alarms/view.ts";
import type { Commands } from "../../core/commands.ts";
import { text } from "../../core/fields.ts";
import { valid } from "../../core/input.ts";
import { numbersIn, toPage } from "../../core/paging.ts";
import type { RpcHandlers } from "./handlers.ts";

/** proto3 sends an absent field as empty or zero. */
const unlessEmpty = <Value>(schema: z.ZodType<Value>): z.ZodType<Value> =>
  z.preprocess((value) => value || undefined, schema);

const listRequest = z.object({
  site: unlessEmpty(z.string().optional()),
  camera: unlessEmpty(z.string().optional()),
  kind: unlessEmpty(z.enum(alarmKinds).optional()),
  state: unlessEmpty(z.enum(["raised", "cleared"]).optional()),
  verification: unlessEmpty(z.enum(verifications).optional()),
  pageSize: unlessEmpty(z.int().max(1000).default(100)),
});

const commentRequest = z.object({ text: text(MAX_TEXT_LENGTH) });

const dateOf = (atMs: number | null): Date | undefined => (atMs === null ? undefined : new Date(atMs));

type Deps = { alarms: Alarms; commands: Commands; publicUrl: string };

export function alarmService({ alarms, commands, publicUrl }: Deps, handlers: RpcHandlers): AlarmServiceServer {
  const messageOf = (alarm: Alarm): AlarmMessage => ({
    ...viewAlarm(alarm, publicUrl),
    camera: alarm.camera ?? "",
    raisedAt: dateOf(alarm.raisedAtMs),
    updatedAt: dateOf(alarm.updatedAtMs),
    clearedAt: dateOf(alarm.clearedAtMs),
    acknowledgedAt: dateOf(alarm.acknowledgedAtMs),
    acknowledgedBy: alarm.acknowledgedBy ?? "",
    verification: alarm.verification ?? "",
  });
  const act = async (principal: Principal, id: number, action: Action): Promise<{ alarm: AlarmMessage }> => ({
    alarm: messageOf(await commands.actOnAlarm(principal, id, action)),
  });

  async function* replies(
    batches: AsyncIterable<Change[]>,
    isWanted: (site: string) => boolean,
  ): AsyncGenerator<WatchAlarmsResponse> {
    for await (const changes of batches) {
      for (const { id, type, atMs, by, comment, alarm } of changes.filter((change) => isWanted(change.alarm.site))) {
        yield {
          cursor: id,
          change: type,
          changedAt: dateOf(atMs),
          changedBy: by,
          comment: comment ?? "",
          alarm: messageOf(alarm),
        };
      }
    }
  }

  return {
    listAlarms: handlers.unary("viewer", async (request, { sites }) => {
      const { pageSize, ...filter } = valid(listRequest, request);
      const [raisedAtMs, id] = numbersIn(request.pageToken, 2);
      const after = raisedAtMs === undefined || id === undefined ? undefined : { raisedAtMs, id };
      const cursor = await alarms.changes.lastId();
      const isOpen = request.onlyOpen || undefined;
      const rows = await alarms.search.page({ ...filter, sites, isOpen }, { limit: pageSize + 1, after });
      const { items, next } = toPage(rows, pageSize, (last) => `${last.raisedAtMs}-${last.id}`, messageOf);
      return { alarms: items, nextPageToken: next ?? "", cursor };
    }),
    getAlarm: handlers.unary("viewer", async ({ id }, principal) => ({
      alarm: messageOf(await commands.alarm(principal, id)),
    })),
    watchAlarms: handlers.stream("viewer", async ({ cursor, sites }, principal, signal) => {
      for (const site of sites) authorise(principal, { role: "viewer", site });
      const lastId = await alarms.changes.lastId();
      if (cursor !== undefined && cursor > lastId) {
        const cause = "cursor: is beyond the last change, as after a restore from a backup.";
        throw new UserError(`${cause} Call ListAlarms, and watch from its cursor.`, "too-large");
      }
      const wanted = new Set(sites);
      const isWanted = (site: string): boolean => (wanted.size > 0 ? wanted.has(site) : maySee(principal, site));
      return replies(alarms.changes.follow(cursor ?? lastId, signal), isWanted);
    }),
    acknowledgeAlarm: handlers.unary("operator", ({ id }, principal) => act(principal, id, { type: "acknowledge" })),
    clearAlarm: handlers.unary("operator", ({ id }, principal) => act(principal, id, { type: "clear" })),
    commentOnAlarm: handlers.unary("operator", (request, principal) =>
      act(principal, request.id, { type: "comment", ...valid(commentRequest, request) }),
    ),
  };
}
