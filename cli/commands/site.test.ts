import { appendFileSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "#devices/load-config";
import { vigia } from "#testing/cli";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { withAccess } from "../accounts/access.ts";
import { listSites } from "../site/list.ts";

function stoppedCentre() {
  const cwd = scratchFolder();
  const file = writeConfig({ centre: { leaves: "0.0.0.0:7422", publicLeaves: "centre.example:7422" } }, cwd);
  const site = (action: string, ...args: string[]) => vigia(["site", action, file, ...args], { cwd });
  const audited = () => withAccess(file, ({ audit }) => audit.page({}, 10));
  return { site, audited, path: (name: string) => join(cwd, name), listed: () => listSites(loadConfig(file)) };
}

test("add writes a folder that is ready to run, and overwrites nobody's", async () => {
  const { site, path } = stoppedCentre();
  const name = `Centro: \${HOME} #1`;
  expect(await site("add", "007", "--out", "a", "--name", name)).toMatchObject({ status: 0 });
  expect(loadConfig(path("a/vigia.yaml")).site).toMatchObject({
    id: "007",
    name,
    uplink: { url: "tls://centre.example:7422" },
  });
  expect(statSync(path("a/site.creds")).mode & 0o077).toBe(0);

  expect((await site("add", "other", "--out", "a")).stderr).toContain("is not the file of site other");
  expect((await site("add", "007", "--out", "b")).stderr).toContain("enrolled already");
  await site("add", "007", "--out", "b", "--again");
  for (const file of ["site.creds", "vigia.yaml"])
    expect(readFileSync(path(`b/${file}`))).toEqual(readFileSync(path(`a/${file}`)));
});

test("import changes nothing unless every row is good, and run again keeps credentials, cameras and revocations", async () => {
  const { site, path, listed, audited } = stoppedCentre();
  const save = (rows: string, encoding: BufferEncoding) =>
    writeFileSync(path("sites.csv"), `ID;Name\r\n${rows}`, encoding);
  const run = () => site("import", "sites.csv", "--out", "out");
  save("a;São José\r\nb b;B\r\n", "latin1");
  expect(await run()).toMatchObject({ status: 1, stderr: expect.stringContaining("sites.csv:3:") });
  expect([existsSync(path("out")), await listed()]).toEqual([false, []]);

  save("a;São José\r\nb;B\r\n", "latin1");
  await run();
  expect(await listed()).toMatchObject([{ name: "São José", state: "enrolled" }, { id: "b" }]);
  const credentials = readFileSync(path("out/a/site.creds"));
  appendFileSync(path("out/a/vigia.yaml"), "  buses: { hall: { port: /dev/ttyUSB0 } } # by the installer\n");
  await site("revoke", "b");
  expect((await audited()).map((entry) => `${entry.action} ${entry.site}`)).toEqual([
    "site.revoke b",
    "site.enrol b",
    "site.enrol a",
  ]);

  save("a;Itajaí\r\nb;B\r\n", "utf16le");
  expect(await run()).toMatchObject({ status: 0, stderr: expect.stringContaining("Leaving out b") });
  expect(readFileSync(path("out/a/site.creds"))).toEqual(credentials);
  expect(loadConfig(path("out/a/vigia.yaml")).site).toMatchObject({ name: "Itajaí", buses: { hall: {} } });
  expect((await site("list")).stdout).toMatch(/^a +enrolled .*Itajaí\nb +revoked/m);
});
