import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "#lib/platform/package";
import { scratchFolder } from "#testing/scratch";

const SIORE = "services/siore";

const allowed = {
  "cli/good.ts": "#services/siore/admin",
  "devices/mjpeg/good.ts": "#lib/media/decode",
  [`${SIORE}/northbound/rest/good.ts`]: "../../core/commands.ts",
};

const refused = {
  "cli/deep.ts": "#services/siore/core/commands",
  "lib/media/upward.ts": "#devices/driver",
  "devices/mjpeg/upward.ts": "../../services/bus-gateway/main.ts",
  "services/capture/sideways.ts": "../detector/detector.ts",
  [`${SIORE}/core/upward.ts`]: "../northbound/rest/alarms.ts",
  [`${SIORE}/core/protocol.ts`]: "express",
  [`${SIORE}/media/upward.ts`]: "../http/route.ts",
  [`${SIORE}/northbound/grpc/sibling.ts`]: "../rest/alarms.ts",
  "lib/cycle-a.ts": "./cycle-b.ts",
  "lib/cycle-b.ts": "./cycle-a.ts",
};

test("the linter refuses imports against the layers, and cycles, even of types alone", () => {
  const folder = scratchFolder();
  for (const name of ["biome.json", ".gitignore"]) copyFileSync(packagePath(name), join(folder, name));
  for (const [file, source] of Object.entries({ ...allowed, ...refused })) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(
      join(folder, file),
      `import type { Thing as Other } from "${source}";\nexport type Thing = [Other];\n`,
    );
  }
  const { stdout } = spawnSync(packagePath("node_modules/.bin/biome"), ["lint", "--reporter=github"], {
    cwd: folder,
    encoding: "utf8",
  });
  const files = [...stdout.matchAll(/(?:noRestrictedImports|noImportCycles),file=([^,]+)/g)].map(([, file]) =>
    file.replace(`${folder}/`, ""),
  );
  expect(files.sort()).toEqual(Object.keys(refused).sort());
});
