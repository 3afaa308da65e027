import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { scratchFolder } from "./scratch.ts";

/** A wall clock for the Node.js processes that are started with `env`. It steps when told; the machine's own is left alone. */
export function fakeWallClock() {
  const folder = scratchFolder();
  const [file, preload] = [join(folder, "offset"), join(folder, "preload.cjs")];
  function setOffset(ms: number) {
    writeFileSync(`${file}.new`, String(ms));
    renameSync(`${file}.new`, file);
  }
  setOffset(0);
  writeFileSync(
    preload,
    `const read = () => { try { return Number(require("node:fs").readFileSync(${JSON.stringify(file)})); } catch { return 0; } };
    let offsetMs = read();
    setInterval(() => { offsetMs = read(); }, 100).unref();
    const trueNow = Date.now;
    Date.now = () => trueNow() + offsetMs;
    globalThis.Date = new Proxy(Date, {
      construct: (target, args, as) => Reflect.construct(target, args.length > 0 ? args : [target.now()], as),
    });`,
  );
  return { env: { NODE_OPTIONS: `--import ${pathToFileURL(preload)}` }, setOffset };
}
