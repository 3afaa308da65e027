// npm run bench -- ablation FOLDER...
// Turns the detector's rules off one at a time, and lists the clips that motion alone then scores differently, and whether
// the model makes up for it.
import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, inject, onTestFinished, test } from "vitest";
import { reducePicture } from "#lib/media/reduce";
import { packagePath } from "#lib/platform/package";
import { PersonModel } from "#services/detector/admin";
import { askerOf } from "../dist/cli/detect/analyse.js";
import { openVideo } from "../dist/cli/detect/clip.js";
import { updateEvents } from "../dist/cli/detect/events.js";
import { RULES } from "./footage/rules.ts";
import { clipsIn, scoreClip } from "./footage/score.ts";

const ROOT = packagePath(`dist/ablated-${process.pid}`);
/** A visit that is caught this much later counts as a difference. */
const SLOWER_SECONDS = 0.9;
/** Two targets whose sides are this near, in fractions of the picture, share the model's answer. */
const SAME_TARGET = 0.04;

/** Returns `analyseClip` from a copy of the build that has this edit. */
async function variantOf([name, file, text, replacement]: (typeof RULES)[number]) {
  const folder = join(ROOT, name.replaceAll(" ", "-"));
  cpSync(packagePath("dist/services/detector"), folder, { recursive: true });
  const source = readFileSync(join(folder, file), "utf8");
  expect(source, `The rule "${name}" has changed. Update bench/footage/rules.ts.`).toContain(text);
  writeFileSync(join(folder, file), source.replace(text, replacement));
  const analyse = readFileSync(packagePath("dist/cli/detect/analyse.js"), "utf8");
  writeFileSync(join(folder, "analyse.js"), analyse.replace("#services/detector/admin", "./admin.js"));
  return (await import(join(folder, "analyse.js"))).analyseClip;
}

async function scoreWith(analyseClip, clip, frames, ask?) {
  const [events, mainBoxes] = [[], []];
  let isPerson = false;
  const seen = { monotonicMs: 0, pictureWidth: 320, pictureHeight: 240 };
  // Once a large target is confirmed, further looks only choose the key picture.
  const askIfNeeded = async (frame, box) =>
    !ask || (isPerson && box.height > 0.15) ? { people: [], seen } : ask(frame, box);
  for await (const frame of analyseClip(frames, { sensitivity: 3, zones: [], alarmOn: "motion" }, askIfNeeded)) {
    if (frame.modelError) throw frame.modelError;
    isPerson = frame.intrusion?.verification === "person";
    updateEvents(events, frame);
    mainBoxes.push(undefined);
  }
  return scoreClip(clip, events, mainBoxes);
}

function differenceOf(score, usual): string | undefined {
  if (score.faults.join() !== usual.faults.join()) return score.faults.join(", ") || "clean";
  const lag = Math.max(...score.catches.map(({ delay }, index) => delay - usual.catches[index].delay));
  return lag > SLOWER_SECONDS ? `${lag.toFixed(1)} s later` : undefined;
}

function remembering(ask) {
  const answers = [];
  return (frame, box) => {
    const isNear = (other) => Object.keys(box).every((side) => Math.abs(box[side] - other[side]) < SAME_TARGET);
    const known = answers.find((answer) => answer.frame === frame && isNear(answer.box));
    if (!known) answers.push({ frame, box, answer: ask(frame, box) });
    return (known ?? answers.at(-1)).answer;
  };
}

const folders: string[] = inject("folders");

test("each rule's effect", async ({ skip }) => {
  if (folders.length === 0) skip("It needs labelled clips: npm run bench -- ablation FOLDER");
  const model = new PersonModel({ answerMs: 300_000 });
  onTestFinished(() => {
    model.close();
    rmSync(ROOT, { recursive: true, force: true });
  });
  const whole = await variantOf(["whole", "detector.js", "", ""]);
  const variants = await Promise.all(RULES.map(variantOf));
  const findings = RULES.map(([name]) => [`Without ${name}:`]);
  for (const clip of folders.flatMap(clipsIn)) {
    const frames = [];
    for await (const frame of (await openVideo(clip.path)).frames)
      frames.push({ ...frame, picture: reducePicture(frame.picture) });
    const ask = remembering(askerOf(model));
    const usual = await scoreWith(whole, clip, frames);
    for (const [index, variant] of variants.entries()) {
      const byMotion = differenceOf(await scoreWith(variant, clip, frames), usual);
      if (!byMotion) continue;
      const withModel = differenceOf(
        await scoreWith(variant, clip, frames, ask),
        await scoreWith(whole, clip, frames, ask),
      );
      findings[index].push(`  ${clip.file}: ${byMotion}; with the model: ${withModel ?? "no difference"}`);
    }
  }
  console.log(findings.map((lines) => (lines.length > 1 ? lines.join("\n") : `${lines[0]} no difference`)).join("\n"));
});
