import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import express, { Router } from "express";
import { UserError } from "#lib/platform/errors";
import { packagePath } from "#lib/platform/package";

/** A page's links start with "./". It is served at any depth, so they are made to start at the base path. */
const linkedFrom = (basePath: string, html: string): string =>
  html.replaceAll('="./', () => `="${basePath.replaceAll("&", "&amp;")}/`);

const REFERENCE_PAGE = `<!doctype html>
<html lang="en">
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width">
  <title>Vigia API</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="./api/docs/swagger-ui.css">
  <div id="reference"></div>
  <script src="./api/docs/swagger-ui-bundle.js"></script>
  <script src="./api/docs/start.js"></script>
</html>`;

const referenceScript = (basePath: string): string => `(async (base) => {
  const read = (path) => fetch(base + path).then((reply) => reply.json());
  const { csrfToken } = await read("/api/v1/session");
  if (!csrfToken) return location.assign(base + "/?next=" + base + "/api/docs");
  const spec = { ...(await read("/api/v1/openapi.json")), servers: [{ url: location.origin + base }] };
  const requestInterceptor = (request) => ({ ...request, headers: { ...request.headers, "X-CSRF-Token": csrfToken } });
  SwaggerUIBundle({ spec, dom_id: "#reference", validatorUrl: null, requestInterceptor });
})(${JSON.stringify(basePath)});`;

/** The browsable API reference. Like the console's, its files hold no data: that comes from the API, after signing in. */
export function referencePages(basePath: string): Router {
  const swaggerUi = dirname(createRequire(import.meta.url).resolve("swagger-ui-dist/package.json"));
  return Router()
    .get("/api/docs", (_request, response) => void response.type("html").send(linkedFrom(basePath, REFERENCE_PAGE)))
    .get("/api/docs/start.js", (_request, response) => void response.type("js").send(referenceScript(basePath)))
    .get(/^\/api\/docs\/(swagger-ui\.css|swagger-ui-bundle\.js)$/, (request, response) =>
      response.sendFile(String(request.params[0]), { root: swaggerUi }),
    );
}

/** The console: its built files, and its one page for every other path. */
export function consolePages(basePath: string): Router {
  const root = packagePath("dist/console");
  return Router()
    .use("/assets", (request, response, next) => {
      // The build leaves a compressed copy beside each file that gains from one.
      response.vary("accept-encoding");
      if (
        /^\/[\w.-]+$/.test(request.path) &&
        request.acceptsEncodings("gzip") &&
        existsSync(join(root, "assets", `${request.path}.gz`))
      ) {
        response.set("content-encoding", "gzip").type(request.path.slice(request.path.lastIndexOf(".")));
        request.url = `${request.path}.gz`;
      }
      next();
    })
    .use("/assets", express.static(join(root, "assets"), { immutable: true, maxAge: "1y" }))
    .use(express.static(root, { index: false, redirect: false }))
    .get(/^(?!\/assets\/)/, async (_request, response) => {
      if (!existsSync(join(root, "index.html")))
        throw new UserError('The console is not built. Run "npm run setup".', "unavailable");
      const page = await readFile(join(root, "index.html"), "utf8");
      response.set("cache-control", "no-cache").type("html").send(linkedFrom(basePath, page));
    });
}
