import { expect, test } from "vitest";
import { startSystem } from "#testing/system";
import { packagePath } from "./package.ts";

test("Vigia runs on a Node.js that ignores every V8 flag", async () => {
  const { api } = await startSystem(
    { centre: {} },
    { NODE_OPTIONS: `--import=${packagePath("testing/ignore-v8-flags.js")}`, IGNORE_V8_FLAGS: "." },
  );
  expect(await api.json("POST", "/api/v1/alarms", { site: "lages", source: "door" })).toMatchObject({
    state: "raised",
  });
});
