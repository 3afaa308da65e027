import { z } from "zod";
import { recopy, record } from "#lib/contracts/subjects/archive";
import { causes } from "#lib/evidence/journal";
import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import type { Commands } from "../../core/commands.ts";
import { flag, isoTime, text, timeInput, wholeNumber } from "../../core/fields.ts";
import { pageSchema, pagingKeys } from "../../core/paging.ts";
import { routesUsing } from "../../http/route.ts";
import type { Recordings } from "../../media/recordings/recordings.ts";
import { evidenceRoutes } from "./evidence.ts";
import { playbackRoutes } from "./playback.ts";
import { recordingView, viewRecording } from "./recording-view.ts";

type Deps = { commands: Commands; recordings: Recordings };
const route = routesUsing<Deps>();

/** A month of recordings, on a slow disk. */
const RECOPY_TIMEOUT_MS = 120_000;
/** A camera that has just come up is not yet in its site's last heartbeat. */
const CAMERA_REPORTED_WITHIN_MS = 3000;
const CAMERA_POLL_MS = 100;

const listRecordings = route({
  id: "listRecordings",
  summary: "List recordings",
  description: "A long event is cut into several recordings, and an alarm that is raised again gains more.",
  method: "get",
  path: "/api/v1/recordings",
  role: "viewer",
  query: z.object({
    alarm: wholeNumber(1).optional(),
    site: text(200).optional(),
    camera: text(200).optional(),
    cause: z.enum(causes).optional(),
    held: flag.optional(),
    since: timeInput.optional().describe("Those that end at or after this time, by their sites' clocks."),
    until: timeInput.optional().describe("Those that begin at or before this time."),
    order: z.enum(["newest", "oldest"]).optional().describe("Newest first, but an alarm's oldest first."),
    ...pagingKeys,
  }),
  reply: pageSchema(recordingView),
  async handle({ deps: { recordings, commands }, principal, query }) {
    const { site, camera, cause, held, since, until, limit, cursor } = query;
    const alarm = query.alarm === undefined ? undefined : await commands.alarm(principal, query.alarm);
    const isOldestFirst = query.order ? query.order === "oldest" : alarm !== undefined;
    const search = { alarm, site, camera, cause, isOnHold: held, sinceMs: since, untilMs: until };
    const { items, next } = await recordings.page(principal, search, { limit, cursor, isOldestFirst });
    return { items: items.map(viewRecording), next };
  },
});

const getRecording = route({
  id: "getRecording",
  summary: "Get a recording",
  method: "get",
  path: "/api/v1/recordings/{id}",
  role: "viewer",
  reply: recordingView,
  handle: async ({ deps: { recordings }, principal, params }) =>
    viewRecording(await recordings.withAlarm(await recordings.find(principal, params.id))),
});

const holdRecording = route({
  id: "holdRecording",
  summary: "Keep a recording, whatever its age",
  description:
    "The hold covers every segment of its event, those still to be recorded included, and the site's copies.",
  method: "put",
  path: "/api/v1/recordings/{id}/hold",
  role: "operator",
  body: z.strictObject({
    reason: z.string().trim().max(500).default("").describe("Such as a police report's number."),
  }),
  reply: recordingView,
  handle: ({ deps, principal, params, body }) =>
    deps.recordings.setHold(principal, params.id, body.reason).then(viewRecording),
});

const releaseRecording = route({
  id: "releaseRecording",
  summary: "Lift a recording's hold",
  description: "From every segment of its event, and from the site's copies.",
  method: "delete",
  path: "/api/v1/recordings/{id}/hold",
  role: "operator",
  reply: recordingView,
  handle: ({ deps, principal, params }) => deps.recordings.setHold(principal, params.id, undefined).then(viewRecording),
});

const recordCamera = route({
  id: "recordCamera",
  summary: "Record a camera now",
  description:
    "It includes the seconds before. Asking again moves its end. It is listed with the cause `demand`. " +
    "A camera that sends no pictures gets 409.",
  method: "post",
  path: "/api/v1/sites/{site}/cameras/{camera}/record",
  role: "operator",
  body: z.strictObject({ seconds: z.int().min(0).max(3600).default(60).describe("From now. Zero stops it.") }),
  status: 204,
  async handle({ deps: { commands }, principal, params, body, signal }) {
    const { site, camera } = params;
    // An offline site gets the command's own refusal.
    const isDead = (): boolean =>
      !commands.camera(principal, params, "operator").isOnline && commands.site(principal, site).isOnline;
    for (let waitedMs = 0; isDead() && body.seconds > 0; waitedMs += CAMERA_POLL_MS) {
      if (waitedMs >= CAMERA_REPORTED_WITHIN_MS || signal.aborted)
        throw new UserError(
          `Camera ${camera} sends no pictures, so nothing would be recorded. Check the camera and its cable.`,
          "conflict",
        );
      await pause(CAMERA_POLL_MS, signal);
    }
    const about = { site, target: camera, detail: body };
    await commands.command(principal, "camera.record", about, record, { ...body, by: principal.name });
  },
});

const recopySite = route({
  id: "copySiteFootage",
  summary: "Have a site copy its footage to the centre again",
  description: "For a centre that has lost its disk. Only what the centre lacks crosses the link.",
  method: "post",
  path: "/api/v1/sites/{site}/copy-footage",
  role: "operator",
  body: z.strictObject({ since: timeInput.describe("By the site's clock.") }),
  status: 202,
  reply: z.object({ recordings: z.int().describe("How many the site will offer again.") }),
  async handle({ deps: { commands }, principal, params: { site }, body }) {
    commands.site(principal, site, "operator");
    const about = { site, detail: { since: isoTime(body.since) } };
    return commands.command(principal, "site.copy-footage", about, recopy, { sinceMs: body.since }, RECOPY_TIMEOUT_MS);
  },
});

const getArchive = route({
  id: "getArchive",
  summary: "Get the state of the centre's archive",
  method: "get",
  path: "/api/v1/archive",
  role: "viewer",
  isFleetWide: true,
  reply: z
    .object({
      usedBytes: z.int().describe("By footage."),
      freeBytes: z.int(),
      totalBytes: z.int(),
      fault: z.string().nullable(),
      signer: z.string().describe("The fingerprint of the key that countersigns copies and signs exports."),
    })
    .meta({ id: "Archive" }),
  async handle({ deps }) {
    const { fault = null, ...storage } = await deps.recordings.archive.call("getStorage", {});
    return { ...storage, fault };
  },
});

export const recordingRoutes = [
  listRecordings,
  getRecording,
  ...playbackRoutes,
  ...evidenceRoutes,
  holdRecording,
  releaseRecording,
  recordCamera,
  recopySite,
  getArchive,
];
