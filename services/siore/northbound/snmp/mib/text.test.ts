import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { EXAMPLE_ENTERPRISE } from "#lib/contracts/config/snmp";
import { packagePath } from "#lib/platform/package";
import { baseMibs } from "#testing/snmp";
import { mibText } from "./text.ts";

const file = packagePath("deploy/mibs/VIGIA-MIB.txt");

test("the MIB that ships is the one that the code declares (vitest -u rewrites it)", async () => {
  await expect(mibText(EXAMPLE_ENTERPRISE)).toMatchFileSnapshot(file);
});

test("smilint finds nothing in it, at its strictest", () => {
  const lint = spawnSync("smilint", ["-c", "/dev/null", "-l", "6", file], {
    env: { ...process.env, SMIPATH: baseMibs },
    encoding: "utf8",
  });
  // It also lints the base modules that it loads, which are not Vigia's.
  const warnings = lint.stderr.split("\n").filter((line) => line && !line.startsWith(baseMibs));
  expect({ status: lint.status, warnings }).toEqual({ status: 0, warnings: [] });
});
