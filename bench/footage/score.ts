// Scores the detector's events against a clip's labels. docs/guide/tuning.md describes the format and the rules.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { percentile, sum } from "../report.ts";

const SECONDS = { toCatchVisit: 3, toCatchTampering: 10, toClear: 10, labelSlack: 1 };
/** A slow camera is allowed this many frames instead, if that is longer. */
const MIN_FRAMES = 5;
const AIM_SLACK_PIXELS = 8;

const spans = z.array(z.tuple([z.int(), z.int()])).default([]);

const labels = z.array(
  z.object({
    file: z.string(),
    fps: z.number().positive(),
    visits: spans,
    ignore: spans,
    tamperFrom: z.int().nullable().default(null),
    boxes: z.array(z.array(z.array(z.number()).length(4))).default([]),
  }),
);

export type LabelledClip = z.output<typeof labels>[number] & { path: string };

export function clipsIn(folder: string): LabelledClip[] {
  const path = join(folder, "clips.json");
  const { data, error } = labels.safeParse(JSON.parse(readFileSync(path, "utf8")));
  if (!data) throw new Error(`${path} is not a list of labelled clips:\n${z.prettifyError(error)}`);
  return data.map((clip) => ({ ...clip, path: join(folder, clip.file) }));
}

type Event = { kind: string; raisedFrame: number; clearedFrame: number | null; confirmedFrame?: number };

export type ClipScore = ReturnType<typeof scoreClip>;

/** `mainBoxes` has the first box of each frame, in pixels. */
export function scoreClip(clip: LabelledClip, events: Event[], mainBoxes: (number[] | undefined)[]) {
  const { fps, visits, tamperFrom } = clip;
  const framesOf = (seconds: number): number => Math.max(MIN_FRAMES, seconds * fps);
  const slack = Math.ceil(SECONDS.labelSlack * fps);
  const allowed = [...visits, ...clip.ignore].sort(([a], [b]) => a - b);
  const alarms = events.filter(({ kind }) => kind === "intrusion");
  const trueAlarms = alarms.filter(({ raisedFrame }) =>
    allowed.some(([first, last]) => raisedFrame >= first - slack && raisedFrame <= last + slack),
  );

  /** A visit that begins before the alarm had to clear keeps it standing. */
  function clearsInTime({ raisedFrame, clearedFrame }: Event): boolean {
    let deadline = raisedFrame;
    for (const [first, last] of allowed)
      if (first - slack <= deadline) deadline = Math.max(deadline, last + framesOf(SECONDS.toClear));
    return (clearedFrame ?? mainBoxes.length - 1) <= deadline;
  }

  const catches = visits.flatMap(([first, last]) => {
    const alarm = trueAlarms.find(
      ({ raisedFrame, clearedFrame }) =>
        raisedFrame <= first + framesOf(SECONDS.toCatchVisit) && (clearedFrame === null || clearedFrame > first),
    );
    if (!alarm) return [];
    const isHeld = (alarm.clearedFrame ?? last) >= last - slack && clearsInTime(alarm);
    const secondsTo = (frame: number): number => Math.max(0, frame - first) / fps;
    const { raisedFrame, confirmedFrame } = alarm;
    return { isHeld, delay: secondsTo(raisedFrame), confirmedAfter: confirmedFrame && secondsTo(confirmedFrame) };
  });

  const tamperings = events.filter(({ kind }) => kind === "tamper").map(({ raisedFrame }) => raisedFrame);
  const trueTamperings = tamperings.filter((frame) => tamperFrom !== null && frame >= tamperFrom);
  const aims = clip.boxes.flatMap((people, frame) =>
    people.length > 0 ? people.some((person) => isAimedAt(person, mainBoxes[frame])) : [],
  );
  const counts = {
    visits: visits.length,
    caught: catches.length,
    held: catches.filter(({ isHeld }) => isHeld).length,
    falseAlarms: alarms.length - trueAlarms.length,
    falseTamperings: tamperings.length - trueTamperings.length,
    tamperings: Number(tamperFrom !== null),
    tamperingsCaught: Number(trueTamperings.some((frame) => frame - tamperFrom <= SECONDS.toCatchTampering * fps)),
  };
  const faults = Object.entries({
    missed: counts.visits - counts.caught + counts.tamperings - counts.tamperingsCaught,
    "dropped or stuck": counts.caught - counts.held,
    "false alarms": counts.falseAlarms,
    "false tampering": counts.falseTamperings,
  }).flatMap(([fault, count]) => (count > 0 ? `${fault} ${count}` : []));
  return { file: clip.file, ...counts, catches, aims, faults };
}

function isAimedAt([left, top, width, height]: number[], box: number[] | undefined): boolean {
  if (!box) return false;
  const isWithin = (offset: number, length: number): boolean =>
    offset > -AIM_SLACK_PIXELS && offset < length + AIM_SLACK_PIXELS;
  return isWithin(box[0] + box[2] / 2 - left, width) && isWithin(box[1] + box[3] / 2 - top, height);
}

export function describeScores(scores: ClipScore[]): string {
  const total = (key: string): number => sum(scores.map((score) => score[key]));
  const catches = scores.flatMap((score) => score.catches);
  const confirmations = catches.flatMap(({ confirmedAfter }) => confirmedAfter ?? []);
  const aims = scores.flatMap((score) => score.aims);
  const median = (seconds: number[]): string => `median ${percentile(seconds, 0.5).toFixed(1)} s`;
  return [
    ...scores.flatMap(({ file, faults }) => (faults.length > 0 ? `  ${file}: ${faults.join(", ")}` : [])),
    `Clean clips: ${scores.filter(({ faults }) => faults.length === 0).length} of ${scores.length}`,
    `Visits caught: ${total("caught")} of ${total("visits")}, held ${total("held")}`,
    catches.length > 0 && `Delay to the alarm: ${median(catches.map(({ delay }) => delay))}`,
    confirmations.length > 0 &&
      `Confirmed as a person: ${confirmations.length}, ${median(confirmations)} after entering`,
    `False alarms: ${total("falseAlarms")}; false tampering: ${total("falseTamperings")}`,
    total("tamperings") > 0 && `Tampering caught: ${total("tamperingsCaught")} of ${total("tamperings")}`,
    aims.length > 0 && `Box on the person: ${Math.round((100 * sum(aims.map(Number))) / aims.length)}%`,
  ]
    .filter(Boolean)
    .join("\n");
}
