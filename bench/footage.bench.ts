// npm run bench -- footage FOLDER...
// Scores labelled clips through `vigia detect --json`, once for each value of alarmOn.
import { expect, inject, test } from "vitest";
import { alarmTriggers } from "#lib/contracts/verification";
import { startVigia } from "#testing/cli";
import { clipsIn, describeScores, scoreClip } from "./footage/score.ts";

const folders: string[] = inject("folders");

test.runIf(folders.length === 0)("footage", ({ skip }) =>
  skip("It needs labelled clips: npm run bench -- footage FOLDER"),
);

for (const folder of folders) {
  test.each(alarmTriggers)(`${folder}, alarming on %s`, async (alarmOn) => {
    const scores = [];
    for (const clip of clipsIn(folder)) {
      const { status, stdout, stderr } = await startVigia(["detect", clip.path, "--json", "--alarm-on", alarmOn]).ended;
      // A score without the model would be of another detector.
      expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
      const lines = stdout
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line));
      const mainBoxes = lines.filter(({ type }) => type === "frame").map(({ boxes }) => boxes[0]);
      const events = lines.filter(({ type }) => type === "event");
      scores.push(scoreClip(clip, events, mainBoxes));
    }
    console.log(`\n${folder}, with alarmOn: ${alarmOn}\n${describeScores(scores)}`);
  });
}
