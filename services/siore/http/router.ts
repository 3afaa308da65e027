import { type Request, type Response, Router } from "express";
import { versionOf } from "#lib/platform/content-version";
import { authorise, type Principal, whileValid } from "../core/access/principal.ts";
import { refuseUnstorable, valid } from "../core/input.ts";
import { readBody } from "./body.ts";
import { HttpError } from "./problem.ts";
import { parseIfMatch, type Route, setETag, statusOf } from "./route.ts";
import { type AuthDeps, authenticate } from "./session-cookie.ts";

export function routerFor<Deps extends AuthDeps>(routes: Route<Deps>[], deps: Deps): Router {
  const router = Router();
  const expressPath = (path: string): string => path.replace(/\{(\w+)\}/g, ":$1");
  for (const route of routes) {
    router[route.method](expressPath(route.path), (request, response) => handleRequest(deps, route, request, response));
  }
  for (const path of new Set(routes.map((route) => route.path))) {
    const allowed = routes
      .filter((route) => route.path === path)
      .map(({ method }) => method.toUpperCase())
      .join(", ");
    router.all(expressPath(path), async (request, response) => {
      await authenticate(deps, request);
      response.set("allow", allowed);
      throw new HttpError(405, `${request.method} is not allowed here. Use ${allowed}.`);
    });
  }
  return router;
}

/** Authorisation comes first, so that an unauthenticated caller learns nothing and makes siore read no body. */
async function handleRequest<Deps extends AuthDeps>(
  deps: Deps,
  route: Route<Deps>,
  request: Request,
  response: Response,
): Promise<void> {
  const principal = await authoriseRequest(deps, route, request);
  refuseUnstorable({ ...request.params, ...request.query }, []);
  const params = { ...request.params, ...(route.params && valid(route.params, request.params)) };
  // A form sends the fields that were left empty too.
  const query =
    route.query &&
    valid(route.query, Object.fromEntries(Object.entries(request.query).filter(([, value]) => value !== "")));
  const sent = route.body || route.uploads ? await readBody(route, request, response) : undefined;
  const body = route.body && sent && "json" in sent ? valid(route.body, sent.json) : undefined;
  const upload = sent && "upload" in sent ? sent.upload : undefined;

  let signal: AbortSignal | undefined;
  response.status(statusOf(route));
  const reply = await route.handle({
    deps,
    principal,
    params,
    query,
    body,
    upload,
    expectedVersions: route.isVersioned && route.method !== "get" ? parseIfMatch(request.get("if-match")) : undefined,
    request,
    response,
    get signal() {
      signal ??= whileValid(principal, untilClosed(response));
      return signal;
    },
  });
  if (route.isVersioned && route.reply && !response.hasHeader("etag")) setETag(response, versionOf(reply));
  if (route.reply) response.json(reply);
  else if (!route.produces) response.end();
}

async function authoriseRequest(deps: AuthDeps, { role, isFleetWide }: Route, request: Request): Promise<Principal> {
  if (role === "anyone") return { name: "(unknown)", role: "viewer", sites: [], address: request.ip };
  const principal = await authenticate(deps, request);
  authorise(principal, { role, isFleetWide, site: request.params.site?.toString() });
  return principal;
}

function untilClosed(response: Response): AbortSignal {
  const closed = new AbortController();
  if (response.closed) closed.abort();
  else response.once("close", () => closed.abort());
  return closed.signal;
}
