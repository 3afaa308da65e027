import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { loadConfig } from "#devices/load-config";
import { fleetSecretOf } from "#lib/credentials/secret";
import { framesFrom, intrusion, openArchive } from "#services/archive/archive.fixture";
import { start as startArchive } from "#services/archive/main";
import { startCentre } from "#services/siore/northbound/rest/api.fixture";
import { apiClient } from "#testing/api";
import { vigia } from "#testing/cli";
import { centreWithLeaves } from "#testing/fleet";
import { startPostgres } from "#testing/postgres";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { enrolSites } from "../site/enrol.ts";
import { verifyBackup } from "./read.ts";
import { ALARM_ID_GAP, restoreBackup } from "./restore.ts";
import { writeBackup } from "./write.ts";

const TEXT = 'Porta "dos fundos"; São José\n🚪';

let postgres: Awaited<ReturnType<typeof startPostgres>>;
let source: Awaited<ReturnType<typeof startCentre>>;
let backup: string;
let token: string;
let heldId: string;

/** The file of a centre that has never run. */
function newCentre(centre = {}) {
  const data = scratchFolder();
  const file = writeConfig({ data, centre });
  return { data, file, config: loadConfig(file), replaces: false, print: () => {} };
}

beforeAll(async () => {
  postgres = await startPostgres();
  source = await startCentre({ centre: await centreWithLeaves() });
  const footage = await openArchive({ folder: join(source.config.data, "archive") });
  for (const name of ["held", "other"]) await footage.record(framesFrom(0, 2), intrusion(name));
  heldId = (await footage.rows({ conditions: ["held"] }))[0].id;
  await footage.archive.setHold(heldId, { by: "ana", reason: "case 12", atMs: 1 });
  await enrolSites(source.config, [{ id: "lages", folder: scratchFolder() }]);
  const { id } = await source.raise({ text: TEXT });
  await source.admin.json("POST", `/api/v1/alarms/${id}/ack`);
  ({ token } = await source.clientWith({ role: "admin" }));

  const out = scratchFolder();
  expect(await vigia(["backup", source.file, "--out", out, "--held-footage"])).toMatchObject({ status: 0, stderr: "" });
  backup = join(out, readdirSync(out)[0]);
});

test("a running centre on SQLite moves to PostgreSQL, and from there back, with nothing lost", async () => {
  const withoutLink = (alarms) => alarms.map(({ url, ...alarm }) => alarm);
  const alarms = withoutLink(await source.admin.alarms("kind=external"));
  expect(alarms).toMatchObject([{ text: TEXT, acknowledged: true }]);
  let from = backup;
  for (const database of [await postgres.createDatabase(), undefined]) {
    const centre = await centreWithLeaves({ database });
    const { data, file } = newCentre(centre);
    expect(await vigia(["restore", file, from])).toMatchObject({ status: 0, stderr: "" });
    const restored = await startCentre({ data, centre });
    await restored.run("archive", startArchive);
    const api = apiClient(restored.admin.url, token);

    expect(withoutLink(await api.alarms("kind=external"))).toEqual(alarms);
    expect((await api.get("/api/v1/sites")).items).toMatchObject([{ id: "lages" }]);
    expect(fleetSecretOf(restored.config)).toBe(fleetSecretOf(source.config));
    await expect
      .poll(async () => (await api.get("/api/v1/recordings")).items)
      .toMatchObject([
        {
          id: heldId,
          state: "complete",
          hold: { reason: "case 12" },
          signer: (await api.get("/api/v1/archive")).signer,
        },
      ]);
    expect((await api.get("/api/v1/audit?action=centre.restore")).items).not.toEqual([]);

    from = join(scratchFolder(), "next.tar");
    await writeBackup({ ...restored, footage: "all" }, from);
    expect((await restored.raise({ source: "window" })).id).toBeGreaterThan(alarms[0].id + ALARM_ID_GAP);
    if (!database) continue;
    const replica = { ...newCentre({ database }), replaces: true };
    await expect(restoreBackup(await verifyBackup(backup), replica)).rejects.toThrow("A replica of siore is running");
  }
});

test("the backup is private, and plain tar and sha256sum read it", () => {
  expect(statSync(backup).mode & 0o777).toBe(0o600);
  const output = execFileSync("sh", ["-c", `tar -xf "$0" && sha256sum -c sums/*`, backup], {
    cwd: scratchFolder(),
    encoding: "utf8",
  });
  expect(output).toContain("keys/fleet-secret: OK");
});

test.each(["SQLite", "PostgreSQL"])(
  "on %s, a restore replaces nothing unless forced, and then keeps a copy",
  async (engine) => {
    const target = newCentre({ database: engine === "SQLite" ? undefined : await postgres.createDatabase() });
    const verified = await verifyBackup(backup);
    await restoreBackup(verified, target);
    await expect(restoreBackup(verified, target)).rejects.toThrow("already has a database. Add --force");
    await restoreBackup(verified, { ...target, replaces: true });
    const kept = readdirSync(target.data).find((name) => name.startsWith("before-restore")) ?? "";
    expect((await verifyBackup(join(target.data, kept))).counts.rows).toBe(verified.counts.rows);
  },
);

test("a damaged database and another signing key are set aside, not lost", async () => {
  const target = newCentre();
  await openArchive({ folder: join(target.data, "archive") });
  writeFileSync(join(target.data, "siore.sqlite"), "what a failing disk left of it ".repeat(200));
  await restoreBackup(await verifyBackup(backup), { ...target, replaces: true });
  expect(readdirSync(target.data, { recursive: true }).join()).toMatch(
    /(?=.*siore.sqlite.before-restore)(?=.*signing-key.pem.before-restore)/,
  );
});

test("a restore is refused into a running centre, under another fleet secret, or from a newer Vigia", async () => {
  const verified = await verifyBackup(backup);
  await expect(restoreBackup(verified, { ...newCentre(), ...source, replaces: true })).rejects.toThrow(
    "siore is running",
  );
  await expect(restoreBackup(verified, newCentre({ fleetSecret: "x".repeat(32) }))).rejects.toThrow(
    "no site could connect",
  );
  const target = newCentre();
  verified.header.migrations.alarms.push("999-from-the-future");
  await expect(restoreBackup(verified, target)).rejects.toThrow("Upgrade this one");
  expect(readdirSync(target.data)).toEqual([]);
});

test("a backup that is cut short, changed or no backup at all is refused", async () => {
  const [bytes, path] = [readFileSync(backup), join(scratchFolder(), "bad.tar")];
  const refusal = (content: Uint8Array | string) => {
    writeFileSync(path, content);
    return expect(verifyBackup(path)).rejects;
  };
  const endByte = bytes.lastIndexOf('"recordings"');
  await fc.assert(
    fc.asyncProperty(fc.nat(endByte), async (length) => {
      await refusal(bytes.subarray(0, length)).toThrow(/is damaged|is not a file/);
    }),
    { numRuns: 25 },
  );
  const changed = (from: string, to: string) => Buffer.from(bytes.toString("latin1").replace(from, to), "latin1");
  await refusal(changed("case 12", "case 13")).toThrow("hold.json does not match its hash");
  await refusal(changed('"version": 1', '"version": 2')).toThrow("A newer Vigia wrote");
  await refusal("centre:\n").toThrow('is not a file that "vigia backup" wrote');
});

test("a backup writes over no other file, and leaves nothing behind when it fails", async () => {
  const result = await vigia(["backup", source.file, "--out", source.file]);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining("is not a backup") });
  const out = scratchFolder();
  await expect(writeBackup({ ...newCentre(), footage: "none" }, join(out, "b.tar"))).rejects.toThrow(
    "There is no database",
  );
  expect(readdirSync(out)).toEqual([]);
});
