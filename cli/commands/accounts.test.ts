import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "#lib/platform/package";
import { apiClient } from "#testing/api";
import { vigia } from "#testing/cli";
import { freePort } from "#testing/ports";
import { writeConfig } from "#testing/rig";
import { startSystemFrom } from "#testing/system";

test("the first admin is made while the centre is stopped, and a token while it runs", async () => {
  const file = writeConfig({ centre: { http: `127.0.0.1:${await freePort()}` }, services: ["siore"] });
  const added = await vigia(["user", "add", file, "Duty", "--role", "admin"], { input: "a long password\r\n" });
  expect(added).toMatchObject({ status: 0, stdout: "Added duty (admin).\n" });
  expect(readFileSync(join(dirname(file), "data", "siore.sqlite"), "latin1")).not.toContain("a long password");

  const { api } = await startSystemFrom(file);
  const session = await apiClient(api.url, null).json("POST", "/api/v1/session", {
    name: "duty",
    password: "a long password",
  });
  expect(session.user).toEqual({ name: "duty", role: "admin", sites: null });

  const created = await vigia(["token", "create", file, "wall", "--sites", "lages, itajai"]);
  const wall = apiClient(api.url, created.stdout.trim());
  expect((await wall.get("/api/v1/session")).user).toEqual({
    name: "token:wall",
    role: "viewer",
    sites: ["lages", "itajai"],
  });
  await vigia(["token", "revoke", file, "1"]);
  expect((await wall.send("GET", "/api/v1/alarms")).status).toBe(401);
  expect((await vigia(["token", "list", file])).stdout).toMatch(/^1 +wall +viewer +lages,itajai +revoked$/m);
});

test("a short password is refused in one line", async () => {
  const refused = await vigia(["user", "add", writeConfig({ centre: {} }), "duty"], { input: "short" });
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(/^password: .*10.*\n$/) });
});

test("an unknown site is taken with a warning, and an empty list of sites is refused", async () => {
  const file = writeConfig({ centre: {}, site: { id: "lages" } });
  const created = await vigia(["token", "create", file, "wall", "--sites", "lages,itajia"]);
  expect(created).toMatchObject({ status: 0, stderr: expect.stringMatching(/^Warning: [^\n]*"itajia"[^\n]*\n$/) });
  const refused = await vigia(["user", "add", file, "duty", "--sites", ","]);
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining("Name at least one site") });
});

test("Ctrl-D at the password prompt ends in one line", async () => {
  const command = `"${process.execPath}" "${packagePath("bin/vigia.js")}" user add "${writeConfig({ centre: {} })}" duty`;
  // script gives the command a terminal.
  const terminal = spawn("script", ["--quiet", "--return", "--command", command, "/dev/null"]);
  let shown = "";
  terminal.stdout.on("data", (text) => (shown += text));
  await expect.poll(() => shown).toContain("Password");
  terminal.stdin.write("\x04");
  expect(await once(terminal, "close")).toEqual([1, null]);
  expect(shown.trim().split("\r\n").slice(1)).toEqual(["No password was typed, so nothing was changed."]);
});
