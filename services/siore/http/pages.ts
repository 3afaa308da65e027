import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import express, { Router } from "express";
import { UserError } from "#lib/errors";
import { packagePath } from "#lib/package";

const REFERENCE_PAGE = `<!doctype html>
<html lang="en">
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width">
  <title>Vigia API</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="/api/docs/swagger-ui.css">
  <div id="reference"></div>
  <script src="/api/docs/swagger-ui-bundle.js"></script>
  <script src="/api/docs/start.js"></script>
</html>`;

const REFERENCE_SCRIPT = `fetch("/api/v1/session").then((reply) => reply.json()).then(({ csrfToken }) => {
  if (!csrfToken) return location.assign("/?next=/api/docs");
  const requestInterceptor = (request) => ({ ...request, headers: { ...request.headers, "X-CSRF-Token": csrfToken } });
  SwaggerUIBundle({ url: "/api/v1/openapi.json", dom_id: "#reference", validatorUrl: null, requestInterceptor });
});`;

/** The browsable API reference. Like the console's, its files hold no data: that comes from the API, after signing in. */
export function referencePages(): Router {
  const swaggerUi = dirname(createRequire(import.meta.url).resolve("swagger-ui-dist/package.json"));
  return Router()
    .get("/api/docs", (_request, response) => void response.type("html").send(REFERENCE_PAGE))
    .get("/api/docs/start.js", (_request, response) => void response.type("js").send(REFERENCE_SCRIPT))
    .get(/^\/api\/docs\/(swagger-ui\.css|swagger-ui-bundle\.js)$/, (request, response) =>
      response.sendFile(String(request.params[0]), { root: swaggerUi }),
    );
}

/** The console: its built files, and its one page for every other path. */
export function consolePages(): Router {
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
    .get(/^(?!\/assets\/)/, (_request, response) => {
      if (!existsSync(join(root, "index.html")))
        throw new UserError('The console is not built. Run "npm run setup".', "unavailable");
      response.sendFile("index.html", { root });
    });
}
