import { beforeAll, expect, test } from "vitest";
import { startCentre } from "./api.fixture.ts";

let admin: Awaited<ReturnType<typeof startCentre>>["admin"];
beforeAll(async () => {
  ({ admin } = await startCentre());
});

const password = "a long password";

test("a save or a removal that names an old version of a user is refused, and one that names none is not", async () => {
  const path = "/api/v1/users/ana";
  await admin.json("POST", "/api/v1/users", { name: "ana", password, role: "admin" });
  const etag = (await admin.send("GET", path)).headers.get("etag") ?? "";
  expect(`"${(await admin.get("/api/v1/users")).items[0].version}"`).toBe(etag);

  const saves = await Promise.all(
    ["viewer", "operator"].map((role) => admin.send("PATCH", path, { role }, { "if-match": etag })),
  );
  expect(saves.map(({ status }) => status).sort()).toEqual([200, 412]);
  const saved = saves.find(({ ok }) => ok);
  expect((await admin.send("GET", path)).headers.get("etag")).toBe(saved?.headers.get("etag"));
  expect((await admin.send("DELETE", path, undefined, { "if-match": etag })).status).toBe(412);
  expect(await admin.json("PATCH", path, { password })).toEqual(await saved?.json());
});

test("an unknown site is taken with a warning, and a list of none is refused", async () => {
  const warnings = [expect.stringContaining('no site "lagse"')];
  const account = { name: "bia", role: "viewer", sites: ["lagse"] };
  expect(await admin.json("POST", "/api/v1/tokens", account)).toMatchObject({ sites: ["lagse"], warnings });
  expect(await admin.json("POST", "/api/v1/users", { ...account, password })).toMatchObject({ warnings });
  expect(await admin.json("PATCH", "/api/v1/users/bia", { sites: null })).toMatchObject({ warnings: [] });
  for (const sites of [[], [","], [""], ","])
    expect((await admin.send("PATCH", "/api/v1/users/bia", { sites })).status).toBe(400);
});
