import { extname } from "node:path";
import type { Request } from "express";
import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import { FrameContent } from "#proto/recordings";
import type { Commands } from "../../core/commands.ts";
import { flag, wholeNumber } from "../../core/fields.ts";
import { numbersIn, pageSchema, pagingKeys, toPage } from "../../core/paging.ts";
import { sendChunks } from "../../http/body.ts";
import { HttpError } from "../../http/problem.ts";
import { type Route, routesUsing } from "../../http/route.ts";
import type { Recordings } from "../../media/recordings/recordings.ts";
import { type FrameView, fileNameOf, frameView, viewFrame } from "./recording-view.ts";

type Deps = { commands: Commands; recordings: Recordings };
const route = routesUsing<Deps>();

const MAX_UINT32 = 2 ** 32 - 1;
/** Ten minutes, the longest recording, at 30 frames a second. */
const MAX_FRAMES_LISTED = 18_000;

const revision = wholeNumber(0, MAX_UINT32).optional().describe("The recording's `revision`. Without it, the newest.");

const taggedRevision = (request: Request): number | undefined => {
  const [, tagged] = /^"(\d{1,9})"$/.exec(request.get("if-range") ?? request.get("if-match") ?? "") ?? [];
  return tagged ? Number(tagged) : undefined;
};

const getVideo = route({
  id: "getRecordingVideo",
  summary: "Play a recording",
  description:
    "H.264 MP4, with each frame at its true time. A camera's own H.264 is not re-encoded unless a picture setting " +
    "needs it. A sub-stream's clip is served until the main stream has arrived. It takes Range requests. While the recording grows, a range that " +
    "starts past the first byte comes from the same revision as the request before it.",
  method: "get",
  path: "/api/v1/recordings/{id}/video",
  role: "viewer",
  query: z.object({
    revision,
    original: flag
      .optional()
      .describe("H.264 and H.265 as the camera sent them, with no picture setting but a rotation."),
  }),
  produces: ["video/mp4"],
  async handle({ deps: { recordings }, principal, params: { id }, query, request, response, signal }) {
    const recording = await recordings.find(principal, id);
    const viewing = await recordings.viewings.record(principal, recording);
    const isOriginal = query.original;
    const isSeek = /^bytes=(?!0-)/.test(request.get("range") ?? "");
    const wanted = query.revision ?? taggedRevision(request) ?? (isSeek ? viewing.revision : undefined);
    const { revision, sizeBytes } = await recordings.archive.call("prepareVideo", { id, revision: wanted, isOriginal });
    viewing.revision = revision;

    const etag = `"${revision}"`;
    const ranges = (request.get("if-range") ?? etag) === etag ? request.range(sizeBytes, { combine: true }) : undefined;
    if (ranges === -1) {
      response.set("content-range", `bytes */${sizeBytes}`);
      throw new HttpError(416, `That range lies outside the video, which has ${sizeBytes} bytes.`);
    }
    // Several ranges, or a header that makes no sense, get the whole file.
    const [range] = typeof ranges === "object" && ranges.type === "bytes" && ranges.length === 1 ? ranges : [];
    const { start = 0, end = sizeBytes - 1 } = range ?? {};
    const begin = (): void => {
      if (range) response.status(206).set("content-range", `bytes ${start}-${end}/${sizeBytes}`);
      response.type("video/mp4").set({
        etag,
        "accept-ranges": "bytes",
        "content-length": String(end + 1 - start),
        "content-disposition": `inline; filename="${fileNameOf(recording, recording.startedAtMs)}.mp4"`,
      });
    };
    const endByte = request.method === "HEAD" ? start + 1 : end + 1;
    const chunks = recordings.archive.stream(
      "readVideo",
      { id, revision, startByte: start, endByte, isOriginal },
      signal,
    );
    await sendChunks(chunks, { response, signal }, begin);
  },
});

const listFrames = route({
  id: "listRecordingFrames",
  summary: "List a recording's frames, with their times and targets",
  method: "get",
  path: "/api/v1/recordings/{id}/frames",
  role: "viewer",
  query: z.object({
    revision,
    limit: wholeNumber(1, MAX_FRAMES_LISTED).default(MAX_FRAMES_LISTED).describe("The most items to return."),
    cursor: pagingKeys.cursor,
  }),
  reply: pageSchema(frameView),
  async handle({ deps: { recordings }, principal, params: { id }, query: { revision, limit, cursor }, signal }) {
    await recordings.find(principal, id);
    const [after = 0] = numbersIn(cursor, 1);
    const request = { id, revision, content: FrameContent.NONE, first: Math.min(after + 1, MAX_UINT32) };
    const items: FrameView[] = [];
    for await (const { frames } of recordings.archive.stream("streamFrames", request, signal)) {
      if (items.push(...frames.map(viewFrame)) > limit) break;
    }
    return toPage(
      items,
      limit,
      (item) => item.id,
      (item) => item,
    );
  },
});

const getFrame = route({
  id: "getRecordingFrame",
  summary: "Get one frame of a recording",
  method: "get",
  path: "/api/v1/recordings/{id}/frames/{frame}",
  role: "viewer",
  params: z.object({ frame: wholeNumber(1, MAX_UINT32) }),
  query: z.object({
    revision,
    original: flag
      .optional()
      .describe("The file or H.264 or H.265 access unit as the camera sent it, instead of a JPEG for display."),
  }),
  produces: ["image/jpeg", "application/octet-stream"],
  async handle({ deps: { recordings }, principal, params: { id, frame: number }, query, response, signal }) {
    const recording = await recordings.find(principal, id);
    await recordings.viewings.record(principal, recording);
    const request = {
      id,
      revision: query.revision,
      first: number,
      last: number,
      content: query.original ? FrameContent.ORIGINAL : FrameContent.JPEG,
    };
    for await (const { frames } of recordings.archive.stream("streamFrames", request, signal)) {
      for (const { data, file, capturedAtMs } of frames) {
        if (query.original) response.attachment(`${fileNameOf(recording, capturedAtMs)}_${number}${extname(file)}`);
        return void response.type(query.original ? "application/octet-stream" : "image/jpeg").send(Buffer.from(data));
      }
    }
    throw new UserError(`Frame ${number} is not in this recording, has not arrived yet, or is damaged.`, "not-found");
  },
});

const KEY_PICTURE = { method: "get", role: "viewer", produces: ["image/jpeg"] } satisfies Partial<Route>;

const getRecordingPicture = route({
  ...KEY_PICTURE,
  id: "getRecordingPicture",
  summary: "Get a recording's key picture",
  path: "/api/v1/recordings/{id}/picture",
  async handle({ deps: { recordings }, principal, params: { id }, response, signal }) {
    const jpeg = await recordings.keyPicture(principal, { id }, signal);
    response.type("image/jpeg").send(Buffer.from(jpeg));
  },
});

const getAlarmPicture = route({
  ...KEY_PICTURE,
  id: "getAlarmPicture",
  summary: "Get an alarm's key picture",
  description:
    "The frame that shows the person best so far, as a JPEG of at most 25 KB. In an alarm's first 5 s, the request " +
    "waits for a picture that is still on its way.",
  path: "/api/v1/alarms/{id}/picture",
  params: z.object({ id: wholeNumber(1) }),
  query: z.object({ optional: flag.optional().describe("Answer 204, not 404, if the alarm has no picture.") }),
  async handle({ deps: { recordings, commands }, principal, params: { id }, query, response, signal }) {
    const alarm = await commands.alarm(principal, id);
    const jpeg = await recordings.keyPicture(principal, { alarm }, signal).catch((error: unknown) => {
      if (!(query.optional && error instanceof UserError && error.code === "not-found")) throw error;
    });
    if (jpeg) response.type("image/jpeg").send(Buffer.from(jpeg));
    else response.status(204).end();
  },
});

export const playbackRoutes = [getVideo, listFrames, getFrame, getRecordingPicture, getAlarmPicture];
