import express, { type Express, type RequestHandler, type Router } from "express";
import helmet from "helmet";
import type { Logger } from "pino";
import type { CentreConfig } from "#lib/contracts/config/centre";
import { UserError } from "#lib/platform/errors";
import type { Fault } from "../core/self-check/outage.ts";
import { basePathOf, stripBasePath } from "./base-path.ts";
import { consolePages, referencePages } from "./pages.ts";
import type { Problem } from "./problem.ts";
import { answerErrors } from "./problem.ts";
import type { AuthDeps } from "./session-cookie.ts";
import { authenticate } from "./session-cookie.ts";
import { throttleRequests, throttleSignIn } from "./throttle.ts";

/** A northbound interface that is served over HTTP. */
export type HttpApi = {
  /** An unknown path under it is answered 404, and not with the console's page. */
  prefix: string;
  router: Router;
  /** The paths that take a password, where failures are throttled. */
  signInPaths?: string[];
  /** For an API whose standard has an error format of its own. */
  formatError?: (problem: Problem) => object;
};

type Deps = AuthDeps & {
  trustedProxies: CentreConfig["trustedProxies"];
  log: Logger;
  isReady: () => boolean;
  /** Why an alarm would not get through now, if it would not. */
  fault: () => Fault | undefined;
};

/** Puts the APIs, the health check and the console behind one set of security headers and rate limits. */
export function createApp(apis: HttpApi[], { access, publicUrl, trustedProxies, log, isReady, fault }: Deps): Express {
  const basePath = basePathOf(publicUrl);
  const prefixes = apis.map(({ prefix }) => prefix);
  const noSuchRoute: RequestHandler = async (request) => {
    await authenticate({ access, publicUrl }, request);
    throw new UserError("There is no such route. They are listed at /api/docs.", "not-found");
  };
  const app = express()
    .set("trust proxy", trustedProxies)
    .set("etag", false)
    .use(stripBasePath(publicUrl), securityHeaders(publicUrl), throttleRequests())
    .get("/healthz", (_request, response) => {
      const lines = isReady() ? ["ready"] : ["not ready", fault()?.summary];
      response
        .status(isReady() ? 200 : 503)
        .set("cache-control", "no-store")
        .type("text")
        .send(`${lines.join("\n").trim()}\n`);
    })
    .use(referencePages(basePath))
    .use([...prefixes, "/metrics"], (_request, response, next) => {
      response.set("cache-control", "no-store");
      next();
    })
    .post(
      apis.flatMap(({ signInPaths = [] }) => signInPaths),
      throttleSignIn(),
    )
    .use(apis.map(({ router }) => router))
    .use(prefixes, noSuchRoute)
    .use(consolePages(basePath), noSuchRoute);
  for (const { prefix, formatError } of apis) if (formatError) app.use(prefix, answerErrors(log, formatError));
  return app.use(answerErrors(log));
}

function securityHeaders(publicUrl: string): RequestHandler {
  const isHttps = publicUrl.startsWith("https:");
  const ownOrMade = ["'self'", "blob:", "data:"];
  return helmet({
    strictTransportSecurity: isHttps && { includeSubDomains: false },
    // Browsers ignore these two on plain HTTP, and complain of them.
    crossOriginOpenerPolicy: isHttps,
    originAgentCluster: isHttps,
    contentSecurityPolicy: {
      directives: {
        upgradeInsecureRequests: null,
        // The PDF renderer decodes some pictures in WebAssembly.
        scriptSrc: ["'self'", "'wasm-unsafe-eval'"],
        styleSrc: ["'self'", "'unsafe-inline'"],
        imgSrc: ownOrMade,
        mediaSrc: ownOrMade,
        fontSrc: ownOrMade,
      },
    },
  });
}
