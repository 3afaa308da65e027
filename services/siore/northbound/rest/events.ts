import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import { every, type Stop } from "#lib/platform/stop";
import { maySee, type Principal } from "../../core/access/principal.ts";
import type { Change } from "../../core/alarms/alarm.ts";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import { viewAlarm, viewChange } from "../../core/alarms/view.ts";
import { isoTime, wholeNumber } from "../../core/fields.ts";
import type { Fleet } from "../../core/sites/fleet.ts";
import { viewSite } from "../../core/sites/view.ts";
import { EventStream, type ServerEvent } from "../../http/event-stream.ts";
import { routesUsing } from "../../http/route.ts";

type Deps = { alarms: Alarms; fleet: Fleet; publicUrl: string };
const route = routesUsing<Deps>();

const HEARTBEAT_EVERY_MS = 3000;
const SITE_BATCH_MS = 200;

export const eventRoutes = [
  route({
    id: "streamEvents",
    summary: "Follow changes as server-sent events",
    description: [
      "Each `alarm` event holds the Alarm as a change left it, and that Change under `change`.",
      "A reader resumes from `Last-Event-ID` with no gap. If that id is unknown, as after a restore from a backup,",
      "it gets a `reset` event and should read the alarms again. With `include=sites` it also gets `site` (a Site),",
      "`site-removed` (`{ id }`) and, every 3 s, `heartbeat` (`{ at }`); these three are not replayed.",
    ].join(" "),
    method: "get",
    path: "/api/v1/events",
    role: "viewer",
    query: z.strictObject({
      after: wholeNumber(0).optional().describe("Where to begin when there is no Last-Event-ID. Defaults to now."),
      include: z.literal("sites").optional(),
    }),
    produces: ["text/event-stream"],
    handle: async ({ deps: { alarms, fleet, publicUrl }, principal, query, request, response, signal }) => {
      const lastId = await alarms.changes.lastId();
      const wantedId = idIn(request.get("last-event-id")) ?? query.after ?? lastId;
      const afterId = Math.min(wantedId, lastId);
      const stream = new EventStream(response, afterId);
      if (wantedId > lastId) stream.send({ type: "reset", id: lastId, data: {} });

      const alarmEvent = (change: Change): ServerEvent => {
        const data = { ...viewAlarm(change.alarm, publicUrl), change: viewChange(change) };
        return { type: "alarm", id: change.id, data };
      };
      const stop = query.include
        ? sendSites(fleet, principal, stream)
        : every(HEARTBEAT_EVERY_MS, () => stream.keepAlive());
      for await (const changes of alarms.changes.follow(afterId, signal)) {
        stream.send(...changes.filter(({ alarm }) => maySee(principal, alarm.site)).map(alarmEvent));
        await stream.drained();
      }
      stop();
      response.end();
    },
  }),
];

function idIn(header: string | undefined): number | undefined {
  if (!header) return undefined;
  if (/^\d{1,15}$/.test(header)) return Number(header);
  throw new UserError("Last-Event-ID: is not one that this stream gave. Send the last event's id, unchanged.");
}

function sendSites(fleet: Fleet, principal: Principal, stream: EventStream): Stop {
  const changed = new Set<string>();
  const siteEvent = (id: string): ServerEvent => {
    const site = fleet.site(id);
    return site ? { type: "site", data: viewSite(site) } : { type: "site-removed", data: { id } };
  };
  const beat = (): void => stream.send({ type: "heartbeat", data: { at: isoTime(Date.now()) } });
  beat();
  const stops = [
    fleet.onChange((id) => maySee(principal, id) && changed.add(id)),
    every(HEARTBEAT_EVERY_MS, beat),
    every(SITE_BATCH_MS, () => {
      stream.send(...[...changed].map(siteEvent));
      changed.clear();
    }),
  ];
  return () => {
    for (const stop of stops) void stop();
  };
}
