import { join } from "node:path";
import { expect, test } from "vitest";
import { unstoredConditions } from "#lib/contracts/subjects/site";
import { Condition } from "#proto/condition";
import { startRig } from "#testing/rig";
import { listRecordings } from "../disk/layout.ts";
import { readRecording } from "../footage/read.ts";
import { start } from "../main.ts";
import { doorCamera, playCamera } from "../service.fixture.ts";

test("visits that are announced again and again, as when the stream's disk is full, are recorded once each", async () => {
  const rig = await startRig({ site: { id: "lab", cameras: doorCamera({ postRollSeconds: 2 }) } });
  const archive = await rig.run("archive", start);
  await archive.bus.connection.flush();
  playCamera(rig.bus);
  const visit = (id: string) =>
    Condition.create({ id, kind: "intrusion", source: "door", camera: "door", raisedAtMs: Date.now() });
  const conditions = [visit("first"), { ...visit("first"), clearedAtMs: Date.now() }, visit("second")];

  for (let times = 0; times < 3; times++) rig.bus.publish(unstoredConditions, { site: "lab" }, { conditions });

  const folder = join(rig.config.data, "archive");
  async function recorded() {
    const ids = [];
    for await (const ref of listRecordings(folder)) ids.push((await readRecording(folder, ref)).header.condition?.id);
    return ids.sort();
  }
  await expect.poll(recorded).toEqual(expect.arrayContaining(["first", "second"]));
  await archive.stop();
  expect(await recorded()).toEqual(["first", "second"]);
});
