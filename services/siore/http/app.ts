import express, { type Express, type RequestHandler } from "express";
import helmet from "helmet";
import { UserError } from "#lib/platform/errors";
import type { Centre } from "../centre.ts";
import { restApi } from "../northbound/rest/rest-api.ts";
import { tmfError, tmfRoutes } from "../northbound/tmf642/routes.ts";
import { basePathOf, stripBasePath } from "./base-path.ts";
import { consolePages, referencePages } from "./pages.ts";
import { answerErrors } from "./problem.ts";
import { routerFor } from "./router.ts";
import { authenticate } from "./session-cookie.ts";
import { throttleRequests, throttleSignIn } from "./throttle.ts";

export function createApp(centre: Centre): Express {
  const { log, isReady } = centre.service;
  const basePath = basePathOf(centre.publicUrl);
  const noSuchRoute: RequestHandler = async (request) => {
    await authenticate(centre, request);
    throw new UserError("There is no such route. They are listed at /api/docs.", "not-found");
  };
  return express()
    .set("trust proxy", centre.config.trustedProxies)
    .set("etag", false)
    .use(stripBasePath(centre.publicUrl), securityHeaders(centre), throttleRequests())
    .get("/healthz", (_request, response) => {
      const lines = isReady() ? ["ready"] : ["not ready", centre.fault()?.summary];
      response
        .status(isReady() ? 200 : 503)
        .set("cache-control", "no-store")
        .type("text")
        .send(`${lines.join("\n").trim()}\n`);
    })
    .use(referencePages(basePath))
    .use(["/api", "/tmf-api", "/metrics"], (_request, response, next) => {
      response.set("cache-control", "no-store");
      next();
    })
    .post(["/api/v1/session", "/api/v1/session/password"], throttleSignIn())
    .use(routerFor(centre, [...restApi.flatMap(({ routes }) => routes), ...tmfRoutes]))
    .use(["/api", "/tmf-api"], noSuchRoute)
    .use(consolePages(basePath), noSuchRoute)
    .use("/tmf-api", answerErrors(log, tmfError))
    .use(answerErrors(log));
}

function securityHeaders({ publicUrl }: Centre): RequestHandler {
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
