// A reverse proxy may serve the centre under a path such as /vigia, and may or may not strip it. A stripped request
// looks like a direct one, so every route answers both with the path and without.
import { hostname } from "node:os";
import type { RequestHandler } from "express";
import type { CentreConfig } from "#lib/contracts/config/centre";
import { endpointOf, formatEndpoint } from "#lib/platform/listen";

/** Empty, or a path with no slash at its end. */
export const basePathOf = (publicUrl: string): string =>
  new URL(publicUrl).pathname.replace(/\/+/g, "/").replace(/\/$/, "");

/** Left as they are, in case the base path is "/api" and the proxy has stripped it already. */
const API_PATH = /^\/api\/(v1|docs)\b/;

export function stripBasePath(publicUrl: string): RequestHandler {
  const basePath = basePathOf(publicUrl);
  return (request, _response, next) => {
    const { url } = request;
    if (basePath && url.startsWith(basePath) && !API_PATH.test(url)) {
      const rest = url.slice(basePath.length);
      if (rest.startsWith("/")) request.url = rest;
      else if (rest === "" || rest.startsWith("?")) request.url = `/${rest}`;
    }
    next();
  };
}

/** The address that links to the centre begin with. It has no slash at its end. */
export function publicUrlOf({ publicUrl, http, tls }: CentreConfig): string {
  if (publicUrl) return publicUrl.replace(/\/+$/, "");
  const { host, port } = endpointOf(http);
  const isEveryAddress = host === "0.0.0.0" || host === "::";
  return `http${tls ? "s" : ""}://${formatEndpoint({ host: isEveryAddress ? hostname() : host, port })}`;
}
