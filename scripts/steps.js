import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Runs a command in the project's folder. Its output goes to standard error, so `npm pack --json` stays JSON. */
export function run(command, args, env = {}) {
  const PATH = [join(root, "node_modules", ".bin"), process.env.PATH].join(delimiter);
  const { status, error } = spawnSync(command, args, {
    cwd: root,
    stdio: ["inherit", 2, 2],
    env: { ...process.env, PATH, ...env },
  });
  if (status === 0) return;
  console.error(`"${[command, ...args].join(" ")}" failed${error ? `: ${error.message}` : ""}.`);
  process.exit(status ?? 1);
}

/** Every file at or under a path of the project, tests aside. */
function filesUnder(path) {
  const absolute = join(root, path);
  if (!existsSync(absolute) || path.includes(".test.")) return [];
  if (!statSync(absolute).isDirectory()) return [path];
  return readdirSync(absolute)
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

/** Does the work unless the stamp shows that it was already done for these very inputs. */
export async function whenChanged({ title, inputs, stamp }, work) {
  const hash = createHash("sha256");
  for (const file of inputs.flatMap(filesUnder)) hash.update(file).update(readFileSync(join(root, file)));
  const digest = hash.digest("hex");
  const stampFile = join(root, stamp);
  if (existsSync(stampFile) && readFileSync(stampFile, "utf8") === digest) return;
  console.error(`${title}…`);
  await work();
  mkdirSync(dirname(stampFile), { recursive: true });
  writeFileSync(stampFile, digest);
}
