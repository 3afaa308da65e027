import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import type { AuditLog, AuditSubject } from "../../core/access/audit.ts";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import { viewAlarm, viewChange } from "../../core/alarms/view.ts";
import type { Commands } from "../../core/commands.ts";
import { flag, isoTime, timeInput, wholeNumber } from "../../core/fields.ts";
import { sendChunks } from "../../http/body.ts";
import { type Context, type Route, routesUsing } from "../../http/route.ts";
import type { Recordings, Search } from "../../media/recordings/recordings.ts";
import { fileNameOf } from "./recording-view.ts";

type Deps = { alarms: Alarms; audit: AuditLog; commands: Commands; recordings: Recordings; publicUrl: string };
const route = routesUsing<Deps>();

const checkQuery = z.object({
  check: flag.optional().describe("Export nothing: answer 204 if the export could begin, and else its error."),
});

const EVIDENCE = {
  description: "A tar file of the original frames and their signed record. Check it with `vigia verify`.",
  method: "get",
  role: "operator",
  produces: ["application/x-tar"],
} satisfies Partial<Route>;

type Export = { search: Search; name: string; about: AuditSubject; alarm?: object };

/** The audit entry is on the disk before the first byte leaves. */
async function sendEvidence(
  context: Context<Deps, unknown, z.output<typeof checkQuery>, unknown>,
  { search, name, about, alarm }: Export,
): Promise<void> {
  const { deps, principal, query, response, signal } = context;
  const filter = await deps.recordings.filterFor(principal, search);
  if (!filter) throw new UserError("There is no footage to export.", "not-found");
  const request = { filter, by: principal.name, alarm: alarm && `${JSON.stringify(alarm, undefined, 2)}\n` };
  const chunks = deps.recordings.archive.stream("exportEvidence", request, signal);
  if (query.check) {
    await chunks.next();
    await chunks.return(undefined);
    return void response.status(204).end();
  }
  await sendChunks(chunks, { response, signal }, async () => {
    await deps.audit.record(principal, "recording.export", about);
    response.attachment(`${name}.tar`).type("application/x-tar");
  });
}

const exportRecording = route({
  ...EVIDENCE,
  id: "exportRecording",
  summary: "Export a recording as evidence",
  path: "/api/v1/recordings/{id}/evidence",
  query: checkQuery,
  async handle(context) {
    const recording = await context.deps.recordings.find(context.principal, context.params.id);
    const { id, site, startedAtMs } = recording;
    await sendEvidence(context, {
      search: { id },
      name: fileNameOf(recording, startedAtMs),
      about: { site, target: id },
    });
  },
});

const exportAlarm = route({
  ...EVIDENCE,
  id: "exportAlarm",
  summary: "Export all of an alarm's recordings, and its history, as evidence",
  path: "/api/v1/alarms/{id}/evidence",
  params: z.object({ id: wholeNumber(1) }),
  query: checkQuery,
  async handle(context) {
    const { commands, alarms, publicUrl } = context.deps;
    const alarm = await commands.alarm(context.principal, context.params.id);
    const { id, site } = alarm;
    await sendEvidence(context, {
      search: { alarm },
      name: `${site}_alarm-${id}`,
      about: { site, detail: { alarm: id } },
      alarm: { ...viewAlarm(alarm, publicUrl), history: (await alarms.changes.ofAlarm(id)).map(viewChange) },
    });
  },
});

const exportSpan = route({
  ...EVIDENCE,
  id: "exportCameraFootage",
  summary: "Export every recording of a camera that overlaps a span of time, as evidence",
  path: "/api/v1/sites/{site}/cameras/{camera}/evidence",
  query: checkQuery.extend({ since: timeInput.describe("By the site's clock."), until: timeInput }),
  // The site may be gone from the fleet, and the camera from the site: their footage is not.
  handle(context) {
    const { params, query } = context;
    const { site, camera } = params;
    return sendEvidence(context, {
      search: { site, camera, sinceMs: query.since, untilMs: query.until },
      name: fileNameOf(params, query.since),
      about: { site, target: camera, detail: { since: isoTime(query.since), until: isoTime(query.until) } },
    });
  },
});

export const evidenceRoutes = [exportRecording, exportAlarm, exportSpan];
