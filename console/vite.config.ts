import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import react from "@vitejs/plugin-react";
import { defineConfig, type Plugin } from "vite";

const outDir = fileURLToPath(new URL("../dist/console", import.meta.url));

/** siore sends the .gz copy to browsers that take it, and so compresses nothing while it runs. */
const compress: Plugin = {
  name: "compress",
  writeBundle() {
    const assets = join(outDir, "assets");
    for (const name of readdirSync(assets).filter((name) => /\.(m?js|css)$/.test(name))) {
      writeFileSync(join(assets, `${name}.gz`), gzipSync(readFileSync(join(assets, name))));
    }
  },
};

/** Copies the fonts and other files that PDF.js fetches on demand, because a NOC's network reaches no other host. */
const pdfResources: Plugin = {
  name: "pdf-resources",
  writeBundle() {
    const pdfjs = dirname(createRequire(import.meta.url).resolve("pdfjs-dist/package.json"));
    for (const folder of ["cmaps", "standard_fonts", "wasm"]) {
      cpSync(join(pdfjs, folder), join(outDir, "pdf", folder), { recursive: true });
    }
  },
};

export default defineConfig({
  plugins: [react(), compress, pdfResources],
  // The files find one another wherever they are served. siore puts its base path into the page.
  base: "./",
  logLevel: "warn",
  build: { outDir, emptyOutDir: true, license: { fileName: "licenses.md" } },
  // `npx vite console` serves the source, with the API of a centre that runs on the default port.
  server: { proxy: { "^/(api/v1|api/docs|healthz)": "http://127.0.0.1:8080" } },
});
