import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import type { Commands } from "../../core/commands.ts";
import { flag, text } from "../../core/fields.ts";
import { pageSchema, pagingKeys, slicePage } from "../../core/paging.ts";
import { displayView } from "../../core/sites/view.ts";
import { routesUsing, setETag } from "../../http/route.ts";

type Deps = { commands: Commands };
const route = routesUsing<Deps>();

const DISPLAY = "/api/v1/sites/{site}/displays/{display}";

const content = z
  .strictObject({ text: text(1000).optional(), camera: text(100).optional().describe("One of the same site's.") })
  .refine((given) => Object.keys(given).length === 1, 'must have either "text" or "camera".');

const statusView = z
  .object({
    showing: z.enum(["nothing", "text", "picture", "camera"]).describe("What it was last told to show."),
    text: z.string().nullable(),
    camera: z.string().nullable(),
    fault: z.string().nullable().describe("Why that does not reach the display, if it is known not to."),
  })
  .meta({ id: "DisplayStatus" });

export const displayRoutes = [
  route({
    id: "listDisplays",
    summary: "List a site's displays",
    method: "get",
    path: "/api/v1/sites/{site}/displays",
    role: "viewer",
    query: z.strictObject(pagingKeys),
    reply: pageSchema(displayView),
    handle: ({ deps, principal, params, query }) =>
      slicePage(deps.commands.site(principal, params.site).displays, query, (display) => display),
  }),
  route({
    id: "getDisplay",
    summary: "Get what a display shows",
    description: "The ETag stands for the content, as in the reply that showed it. A 0.1.0 site cannot answer.",
    method: "get",
    path: DISPLAY,
    role: "operator",
    reply: statusView,
    isVersioned: true,
    handle: async ({ deps, principal, params: { site, display }, response }) => {
      const { version, isPicture, text, camera, fault } = await deps.commands.displayStatus(principal, site, display);
      setETag(response, version);
      const showing = isPicture ? "picture" : text ? "text" : camera ? "camera" : "nothing";
      return { showing, text: text ?? null, camera: camera ?? null, fault: fault || null } as const;
    },
  }),
  route({
    id: "showOnDisplay",
    summary: "Show a picture, a text or a camera on a display",
    description: "Answers with the picture as the display shows it. A display that is down shows it once it is back.",
    method: "put",
    path: DISPLAY,
    role: "operator",
    query: z.strictObject({ preview: flag.optional().describe("Only answer; leave the display as it is.") }),
    body: content,
    uploads: ["image/*", "application/octet-stream"],
    produces: ["image/png"],
    isVersioned: true,
    handle: async ({ deps, principal, params: { site, display }, query, body, upload, expectedVersions, response }) => {
      if (upload?.length === 0) throw new UserError("body: is empty. Send a picture.");
      const expected = expectedVersions && { anyOf: expectedVersions };
      const request = { ...(upload ? { picture: upload } : body), isPreview: query.preview ?? false, expected };
      const { previewPng, status } = await deps.commands.show(principal, site, display, request);
      if (status) setETag(response, status.version);
      response.type("png").end(previewPng);
    },
  }),
  route({
    id: "blankDisplay",
    summary: "Blank a display",
    method: "delete",
    path: DISPLAY,
    role: "operator",
    handle: async ({ deps, principal, params: { site, display } }) => {
      await deps.commands.show(principal, site, display, { isPreview: false, expected: undefined });
    },
  }),
];
