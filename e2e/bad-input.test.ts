import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { vigia } from "#testing/cli";
import { writeConfig } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";

const STACK_FRAME = /\n\s+at /;

test.each([
  ["a missing clip", ["detect", "absent.mkv"], /absent\.mkv/],
  ["a file that is no video", ["detect", "notes.txt"], /notes\.txt/],
  ["a missing configuration", ["up", "absent.yaml"], /absent\.yaml/],
  ["a mistake in a configuration", ["check", "vigia.yaml"], /^vigia\.yaml:2: centre\.htpp: .*"http"/],
])("%s gets one line", async (_, args, message) => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "notes.txt"), "Not a video.\n");
  writeConfig("centre:\n  htpp: 8080\n", cwd);
  const { status, stdout, stderr } = await vigia(args, { cwd });
  expect({ status, stdout, lines: stderr.trimEnd().split("\n") }).toEqual({
    status: 1,
    stdout: "",
    lines: [expect.stringMatching(message)],
  });
});

test("a port in use is named, and stops the system", async () => {
  const occupant = createServer().listen(0, "127.0.0.1");
  cleanUpLater(() => occupant.close());
  await once(occupant, "listening");
  const { port } = occupant.address();
  const { status, stderr } = await vigia(["up", writeConfig({ centre: { http: port }, services: ["siore"] })]);
  expect(status).toBe(1);
  expect(stderr).toMatch(new RegExp(`^.*${port}.* in use.*$`, "m"));
  expect(stderr).not.toMatch(STACK_FRAME);
});
