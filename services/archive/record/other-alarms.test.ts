import { join } from "node:path";
import { expect, test } from "vitest";
import { record } from "#lib/contracts/subjects/archive";
import { appendCondition } from "#lib/site/condition-stream";
import { Condition } from "#proto/condition";
import { startRig } from "#testing/rig";
import { start as startCapture } from "../../capture/main.ts";
import { listRecordings } from "../disk/layout.ts";
import { readRecording } from "../footage/read.ts";
import { rowOf } from "../index/row.ts";
import { start } from "../main.ts";
import { summaryOf } from "../serve/messages.ts";
import { doorCamera, playCamera } from "../service.fixture.ts";

test("a door records every camera that it names, and a posted alarm and mere movement theirs, with pre-roll", async () => {
  const { door } = doorCamera();
  const rig = await startRig({ site: { id: "lab", cameras: { door, hall: door, yard: door } } });
  await rig.run("capture", startCapture);
  await rig.run("archive", start);
  const cameras = ["door", "hall", "yard"].map((id) => playCamera(rig.bus, "lab", id));
  await expect.poll(() => cameras[2].sent.length).toBeGreaterThan(7);

  const raisedAtMs = Date.now();
  const opened = {
    id: "opened",
    kind: "door",
    source: "contact",
    camera: "door",
    input: { cameras: ["door", "hall"] },
  };
  const moved = { id: "moved", kind: "intrusion", source: "yard", camera: "yard", isMuted: true, isRecordOnly: true };
  for (const each of [opened, moved]) {
    await appendCondition(rig.bus, "lab", Condition.create({ ...each, raisedAtMs }));
    await appendCondition(rig.bus, "lab", Condition.create({ ...each, raisedAtMs, clearedAtMs: Date.now() }));
  }
  const condition = Condition.create({ id: "posted", kind: "external", raisedAtMs });
  for (let times = 0; times < 2; times++)
    await rig.bus.request(record, { site: "lab", key: "hall" }, { seconds: 1, by: "noc", condition });

  const folder = join(rig.config.data, "archive");
  async function finished() {
    const summaries = [];
    for await (const ref of listRecordings(folder)) {
      const recording = await readRecording(folder, ref);
      if (recording.end && recording.header.cause !== "video-loss") summaries.push(summaryOf(rowOf(recording), 0));
    }
    return summaries.sort((a, b) => (a.condition + a.camera).localeCompare(b.condition + b.camera));
  }
  await expect.poll(finished).toMatchObject([
    { condition: "moved", camera: "yard", cause: "intrusion", isRecordOnly: true, isMuted: false },
    { condition: "opened", camera: "door", cause: "input", hasKeyPicture: true },
    { condition: "opened", camera: "hall", cause: "input" },
    { condition: "posted", camera: "hall", cause: "external" },
  ]);
  for (const { startedAtMs } of await finished()) expect(startedAtMs).toBeLessThan(raisedAtMs);
});
