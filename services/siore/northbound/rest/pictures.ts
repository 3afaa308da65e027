import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import { PictureFormat } from "#proto/capture";
import { Codec } from "#proto/frame";
import type { AuditLog } from "../../core/access/audit.ts";
import type { Commands } from "../../core/commands.ts";
import { isoTime, text } from "../../core/fields.ts";
import { routesUsing } from "../../http/route.ts";
import type { VideoWish } from "../../media/live/live-video.ts";
import type { LiveUpdate, LiveViews } from "../../media/live/live-views.ts";
import { CAMERA } from "./cameras.ts";
import { MultipartStream } from "./multipart.ts";

type Deps = { audit: AuditLog; commands: Commands; live: LiveViews };
const route = routesUsing<Deps>();

const MJPEG = "multipart/x-mixed-replace";
/** For scripts: Safari does not let them read a reply that is typed as MJPEG. */
const MIXED = "multipart/mixed";

const formats = {
  jpeg: { format: PictureFormat.JPEG, type: "image/jpeg" },
  png: { format: PictureFormat.PNG, type: "image/png" },
  pgm: { format: PictureFormat.PGM, type: "image/x-portable-graymap" },
};

/** A browser does not decode more main streams than this at once. */
const MAX_MAIN_STREAMS = 4;

/** Several cameras are shown small, so their sub-streams come first. */
function videoWishOf(names: string, cameras: number): VideoWish {
  const codecs = names.split(",").map((name) => (name === "h264" ? Codec.H264 : Codec.H265));
  return { codecs, streams: cameras === 1 ? ["main", "sub"] : cameras <= MAX_MAIN_STREAMS ? ["sub", "main"] : ["sub"] };
}

function aborted(signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener("abort", () => resolve())));
}

export const pictureRoutes = [
  route({
    id: "getSnapshot",
    summary: "Get a camera's newest picture",
    description:
      "PGM is the decoded picture, untouched. X-Captured-At gives its time. A stale picture is never served.",
    method: "get",
    path: `${CAMERA}/snapshot`,
    role: "viewer",
    // Not strict: pages add a parameter of their own to get past caches.
    query: z.object({ format: z.enum(["jpeg", "png", "pgm"]).default("jpeg") }),
    produces: Object.values(formats).map(({ type }) => type),
    handle: async ({ deps: { commands }, principal, params, query, response }) => {
      const { format, type } = formats[query.format];
      const reply = await commands.snapshot(principal, params, format);
      response.set({ "content-type": type, "x-captured-at": isoTime(reply.capturedAtMs) }).end(reply.data);
    },
  }),
  route({
    id: "watchCamera",
    summary: "Watch a camera, as MJPEG",
    description: "It ends when the pictures stop, so that an old one does not pass for live.",
    method: "get",
    path: `${CAMERA}/live`,
    role: "viewer",
    produces: [MJPEG],
    handle: async ({ deps: { commands, audit, live }, principal, params, response, signal }) => {
      commands.camera(principal, params);
      await audit.record(principal, "camera.live", { site: params.site, target: params.camera });
      let stream: MultipartStream | undefined;
      const failure = new AbortController();
      const stop = live.watch(params, (update) => {
        if ("fault" in update) return failure.abort(update.fault);
        stream ??= new MultipartStream(response, MJPEG);
        stream.send(params.camera, update);
      });
      await Promise.race([aborted(signal), aborted(failure.signal)]);
      stop();
      if (!stream && failure.signal.aborted) throw new UserError(failure.signal.reason, "unavailable");
      response.end();
    },
  }),
  route({
    id: "watchSite",
    summary: "Watch several cameras on one connection",
    description: [
      "Each part has Content-Length, and names its camera in X-Camera. A picture is image/jpeg, with X-Captured-At.",
      "While a camera gives none, text/plain parts say why.",
      "With `video`, a camera's own stream comes instead while the link carries it, as fragmented MP4: a video/mp4 part",
      "begins a video, and video/iso.segment parts continue it. X-Video-Ms is when it shows the frame of X-Captured-At.",
    ].join(" "),
    method: "get",
    path: "/api/v1/sites/{site}/live",
    role: "viewer",
    query: z.strictObject({
      cameras: text(8000).optional().describe("Ids, with commas between. Defaults to all."),
      video: z.enum(["h264", "h265", "h264,h265"]).optional().describe("The codecs that the caller can play."),
    }),
    produces: [MIXED],
    handle: async ({ deps: { commands, audit, live }, principal, params: { site }, query, response, signal }) => {
      const cameras = [
        ...new Set(query.cameras?.split(",") ?? commands.site(principal, site).cameras.map(({ id }) => id)),
      ];
      for (const camera of cameras) commands.camera(principal, { site, camera });
      await audit.record(principal, "camera.live", { site, target: cameras.join(",") });
      const stream = new MultipartStream(response, MIXED);
      const wish = query.video && videoWishOf(query.video, cameras.length);
      const stops = cameras.map((camera) => {
        const viewer = (update: LiveUpdate): void => stream.send(camera, update);
        if (!wish) return live.watch({ site, camera }, viewer);
        return live.watchVideo({ site, camera }, wish, viewer, (fragment) => stream.sendVideo(camera, fragment));
      });
      await aborted(signal);
      for (const stop of stops) void stop();
      response.end();
    },
  }),
];
