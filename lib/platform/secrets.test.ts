import { expect, test } from "vitest";
import { hideSecrets, hideSecretsInText } from "./secrets.ts";

test.each([
  ["rtsp://admin:p@ss@10.0.0.2/live", "rtsp://***@10.0.0.2/live"],
  ["http://cam/video?user=admin&pwd=hunter2&fps=5", "http://cam/video?user=admin&pwd=***&fps=5"],
  ["Cannot reach postgres://vigia:hunter2@db/vigia now", "Cannot reach postgres://***@db/vigia now"],
  ["http://cam/video?fps=5", "http://cam/video?fps=5"],
])("%s", (text, hidden) => {
  expect(hideSecretsInText(text)).toBe(hidden);
});

test("a secret is known by its key, at any depth", () => {
  const config = { targets: [{ address: "noc:162", community: "traps" }], hook: { secret: "s" } };
  expect(JSON.parse(JSON.stringify(config, hideSecrets))).toEqual({
    targets: [{ address: "noc:162", community: "***" }],
    hook: { secret: "***" },
  });
});
