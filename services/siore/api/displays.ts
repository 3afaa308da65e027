import { z } from "zod";
import { UserError } from "#lib/errors";
import { flag, text } from "../http/fields.ts";
import { pageSchema, pagingKeys, slicePage } from "../http/paging.ts";
import { route } from "../http/route.ts";
import { displayView } from "./site-view.ts";

const DISPLAY = "/api/v1/sites/{site}/displays/{display}";

const content = z
  .strictObject({ text: text(1000).optional(), camera: text(100).optional().describe("One of the same site's.") })
  .refine((given) => Object.keys(given).length === 1, 'must have either "text" or "camera".');

export const displayRoutes = [
  route({
    id: "listDisplays",
    summary: "List a site's displays",
    method: "get",
    path: "/api/v1/sites/{site}/displays",
    role: "viewer",
    query: z.strictObject(pagingKeys),
    reply: pageSchema(displayView),
    handle: ({ centre, principal, params, query }) =>
      slicePage(centre.commands.site(principal, params.site).displays, query, (display) => display),
  }),
  route({
    id: "showOnDisplay",
    summary: "Show a picture, a text or a camera on a display",
    description: "Answers with the picture as the display shows it.",
    method: "put",
    path: DISPLAY,
    role: "operator",
    query: z.strictObject({ preview: flag.optional().describe("Only answer; leave the display as it is.") }),
    body: content,
    uploads: ["image/*", "application/octet-stream"],
    produces: ["image/png"],
    handle: async ({ centre, principal, params: { site, display }, query, body, upload, response }) => {
      if (upload?.length === 0) throw new UserError("body: is empty. Send a picture.");
      const request = { ...(upload ? { picture: upload } : body), isPreview: query.preview ?? false };
      const { previewPng } = await centre.commands.show(principal, site, display, request);
      response.type("png").end(previewPng);
    },
  }),
  route({
    id: "blankDisplay",
    summary: "Blank a display",
    method: "delete",
    path: DISPLAY,
    role: "operator",
    handle: async ({ centre, principal, params: { site, display } }) => {
      await centre.commands.show(principal, site, display, { isPreview: false });
    },
  }),
];
