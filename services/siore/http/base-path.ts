// A reverse proxy may serve the centre under a path such as /vigia, and may or may not strip it. A stripped request
// looks like a direct one, so every route answers both with the path and without.
import type { RequestHandler } from "express";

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
