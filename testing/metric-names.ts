import { readdirSync, readFileSync } from "node:fs";
import { packagePath } from "#lib/platform/package";

/** Reads the names from the source, since some metrics are registered only when they first count. */
export function metricNamesInSource() {
  const names = ["devices", "lib", "services"].flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /(?<!\.test|\.fixture)\.ts$/.test(name))
      .flatMap((name) => readFileSync(packagePath(folder, name), "utf8").match(/\bvigia_[a-z_]+[a-z](?=["':])/g) ?? []),
  );
  return [...new Set(names)].sort();
}
