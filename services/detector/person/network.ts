// Runs Google's SSD object detector on LiteRT, in WebAssembly. It takes some 250 MB that are never given back, so only
// the model's own process loads this file.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { compileFunction } from "node:vm";
import { loadAndCompile, loadLiteRt, Tensor } from "@litertjs/core";
import type { Raster } from "#lib/media/picture";
import type { Crop } from "#proto/crop";
import { anchors, CLASSES, type Detection, INPUT_SHAPE, inputOf, peopleIn } from "./ssd.ts";

export type ModelInput = Raster & Pick<Crop, "window">;

const WEIGHTS = "@mediapipe/objectron/objectron_solution_packed_assets.data";
/** The file begins with the names of the classes. */
const LABELS_BYTES = 184;

const require = createRequire(import.meta.url);

/** LiteRT expects a browser's worker, and loads its Emscripten script, which is CommonJS, with `importScripts`. */
function importScripts(path: string): void {
  const run = compileFunction(`${readFileSync(path, "utf8")}\nreturn ModuleFactory;`, [
    "require",
    "__dirname",
    "__filename",
  ]);
  Object.assign(globalThis, { ModuleFactory: run(require, dirname(path), path) });
}

export async function loadNetwork(): Promise<(crop: ModelInput) => Promise<Detection[]>> {
  Object.assign(globalThis, { self: globalThis, importScripts });
  await loadLiteRt(join(dirname(fileURLToPath(import.meta.resolve("@litertjs/core"))), "../wasm/"));
  const weights = new Uint8Array(readFileSync(require.resolve(WEIGHTS)).subarray(LABELS_BYTES));
  const model = await loadAndCompile(weights, { accelerator: "wasm" });

  return async (crop) => {
    const input = new Tensor(inputOf(crop), INPUT_SHAPE);
    const outputs = await model.run([input]).finally(() => input.delete());
    try {
      const arrays = outputs.map((output) => output.toTypedArray());
      const [offsets, logits] = [4, CLASSES].map((each) =>
        arrays.find(({ length }) => length === each * anchors.length),
      );
      if (!offsets || !logits) throw new Error("its outputs have the wrong shape");
      return peopleIn(offsets, logits, crop.window ?? { x: 0, y: 0, width: 1, height: 1 });
    } finally {
      for (const output of outputs) output.delete();
    }
  };
}
