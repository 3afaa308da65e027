// Builds whatever is out of date. Name steps to run only those: node scripts/build.js proto kernels server
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { root, run, whenChanged } from "./steps.js";

const remove = (...paths) => {
  for (const path of paths) rmSync(join(root, path), { recursive: true, force: true });
};

function generateMessages() {
  remove("generated/vigia", "generated/google");
  run("buf", ["generate"]);
  // Server reflection serves these descriptors.
  run("buf", ["build", "--as-file-descriptor-set", "-o", "generated/vigia/v1/descriptors.binpb"]);
  embed("generated/vigia/v1/descriptors.binpb", "descriptorSet");
}

function compileKernels() {
  remove("generated/kernels");
  mkdirSync(join(root, "generated/kernels"), { recursive: true });
  for (const source of readdirSync(join(root, "kernels")).filter((name) => name.endsWith(".ts"))) {
    const output = `generated/kernels/${basename(source, ".ts")}.wasm`;
    run("asc", [
      `kernels/${source}`,
      "-o",
      output,
      "-O3",
      "--noAssert",
      "--enable",
      "simd",
      "--runtime",
      "stub",
      "--disableWarning",
      "112",
    ]);
    embed(output, "wasm");
  }
}

/** Turns a binary file into a module, so that it is found the same way from the source, the build and a package. */
function embed(path, name) {
  const base64 = readFileSync(join(root, path)).toString("base64");
  writeFileSync(
    join(root, path.replace(/\.\w+$/, ".ts")),
    `export const ${name} = Buffer.from("${base64}", "base64");\n`,
  );
  remove(path);
}

const serverFolders = ["cli", "devices", "generated", "lib", "services", "simulator"];

function compileServer() {
  remove(...serverFolders.map((folder) => `dist/${folder}`));
  run("tsc", ["--noCheck"]);
}

const steps = {
  proto: { title: "Generating messages", inputs: ["proto", "buf.gen.yaml"], into: "generated", work: generateMessages },
  kernels: { title: "Compiling SIMD kernels", inputs: ["kernels"], into: "generated", work: compileKernels },
  server: { title: "Compiling", inputs: [...serverFolders, "tsconfig.json"], into: "dist", work: compileServer },
  api: {
    title: "Typing the console's client",
    inputs: ["services/siore", "lib", "scripts/api-types.js"],
    into: "dist",
    work: () => run("node", ["scripts/api-types.js"]),
  },
  console: {
    title: "Building the console",
    inputs: ["console", "lib/contracts/settings"],
    into: "dist",
    work: () => run("vite", ["build", "console"]),
  },
};

const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(steps);
for (const name of wanted) {
  const { title, inputs, into, work } = steps[name];
  if (!existsSync(join(root, inputs[0]))) continue;
  await whenChanged({ title, inputs: [...inputs, "package-lock.json"], stamp: `${into}/.${name}.stamp` }, work);
}
