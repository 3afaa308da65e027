import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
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
